import type { Random } from '../../../support/random.js';
import { DAY_MS, dayOf, midnightOf } from '../../../support/time.js';
import { nextStep, type Step } from '../chain.js';
import type { Conduct } from '../conduct.js';
import type { Listener } from '../listener.js';
import type { PageKey } from '../pages.js';
import { SHORTEST_GAP_MS } from '../schedule.js';
import { remaining } from './decline.js';
import { drawHabits } from './habits.js';
import { chanceOfLeaving } from './leaving.js';
import { Person } from './person.js';

/** People live up to this long before the log begins, so that its first days hold breaks and declines like any others. */
const UNLOGGED_DAYS = 90;
const EFFORTFUL: PageKey[] = ['thumbsUp', 'playlist', 'friend'];

/** Users who each have a rhythm of their own, and weigh every day whether to stay, even when they do not come. */
export class LifelikeConduct implements Conduct {
  private readonly people = new WeakMap<Listener, Person>();
  private readonly startDay: number;

  constructor(
    private readonly startTs: number,
    private readonly random: Random,
  ) {
    this.startDay = dayOf(startTs);
  }

  admit(listener: Listener): void {
    const habits = drawHabits(this.random);
    const { plan, channel } = habits;
    const firstDay = Math.max(dayOf(listener.registration), this.startDay - UNLOGGED_DAYS);
    this.people.set(listener, new Person(habits, firstDay));
    listener.segment = { plan: plan.name, channel: channel.name };
    if (listener.registration < this.startTs) listener.level = this.random() < plan.paidShare ? 'paid' : 'free';
  }

  firstSessionTs(listener: Listener): number {
    const person = this.personOf(listener);
    for (;;) {
      const ts = this.takePlannedTs(listener);
      if (ts >= this.startTs) return ts;
      // Whoever left before the start is not in the log, so someone who is still content stands in for them.
      if (person.hasDecidedToLeave) person.decline = null;
      person.hasDecidedToLeave = false;
    }
  }

  nextSessionTs(listener: Listener, afterTs: number): number {
    return Math.max(this.takePlannedTs(listener), afterTs + SHORTEST_GAP_MS);
  }

  comesToCancel(listener: Listener): boolean {
    return this.personOf(listener).hasDecidedToLeave;
  }

  stepAfter(listener: Listener, step: Step, ts: number): Step | null {
    const { random } = this;
    const person = this.personOf(listener);
    if (step.key === 'thumbsDown') person.lastDislikeDay = dayOf(ts);
    if (step.key === 'song' && random() * remaining('sessionLength', person.decline) < person.habits.impatience)
      return null;
    let next = nextStep(step, random());
    while (next && this.passesOver(person, next.key)) next = nextStep(next, random());
    return next;
  }

  private personOf(listener: Listener): Person {
    return this.people.get(listener) as Person;
  }

  private passesOver({ habits, decline }: Person, key: PageKey): boolean {
    if (key === 'playlist' && !habits.keepsPlaylists) return true;
    return EFFORTFUL.includes(key) && this.random() >= remaining('effort', decline);
  }

  /** Lets days go by until one brings a session, or the decision to cancel. */
  private takePlannedTs(listener: Listener): number {
    const { random } = this;
    const person = this.personOf(listener);
    while (person.plannedTs.length === 0) {
      person.beginNextDay(random);
      person.hasDecidedToLeave = random() < chanceOfLeaving(person, listener, this.startDay);
      if (person.hasDecidedToLeave) return midnightOf(person.day) + random() * DAY_MS;
      person.planSessions(random);
    }
    return person.plannedTs.shift() as number;
  }
}
