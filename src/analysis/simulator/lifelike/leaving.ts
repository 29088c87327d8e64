import { dayOf } from '../../../support/time.js';
import type { Listener } from '../listener.js';
import type { Person } from './person.js';
import { calendarFactor, renewalFactor } from './waves.js';

/** Moving house, money, another service: reasons that no log shows. */
const DAILY_OUTSIDE_REASON = 0.0004;
/** At the bottom of a decline. It is low because people put off cancelling what they no longer use. */
const DAILY_GIVING_UP = 0.015;
const LONG_SILENCE_DAYS = 14;
const BINGE_BEGINS_WEEKLY = 5;
const BINGE_PEAKS_WEEKLY = 9;
const DISLIKE_RANKLES_DAYS = 10;
const LEAVING_WHEN_ANNOYED = 4;

/** A threshold. With `satietyFactor` it makes a U: those in the middle are the safest. */
const idlenessFactor = ({ idleDays, habits }: Person): number =>
  idleDays >= LONG_SILENCE_DAYS ? habits.plan.leavingWhenIdle : 1;

function satietyFactor({ recentWeeklySessions, habits }: Person): number {
  const binge = (recentWeeklySessions - BINGE_BEGINS_WEEKLY) / (BINGE_PEAKS_WEEKLY - BINGE_BEGINS_WEEKLY);
  return habits.channel.leavingWhenSated ** Math.min(1, Math.max(0, binge));
}

/** An interaction: a bad song drives away only those who have no playlists to lose. */
const annoyanceFactor = ({ day, lastDislikeDay, habits }: Person): number =>
  !habits.keepsPlaylists && day - lastDislikeDay <= DISLIKE_RANKLES_DAYS ? LEAVING_WHEN_ANNOYED : 1;

/** The chance that a person decides to cancel on the day that they are in. */
export function chanceOfLeaving(person: Person, { level, registration }: Listener, startDay: number): number {
  const { day, decline, habits } = person;
  const { plan, channel, restlessness } = habits;
  const discontent = idlenessFactor(person) * satietyFactor(person) * annoyanceFactor(person);
  const impulse = DAILY_OUTSIDE_REASON * plan.leaving * channel.leaving * discontent;
  const givingUp = decline ? DAILY_GIVING_UP * decline.depth ** 2 : 0;
  // A date settles it for those who were already in doubt, so it multiplies their chance too.
  const dates =
    calendarFactor(plan, day - startDay) * (level === 'paid' ? renewalFactor(day - dayOf(registration)) : 1);
  return restlessness * (impulse + givingUp) * dates;
}
