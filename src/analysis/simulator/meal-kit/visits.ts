import { randomPoisson } from 'd3-random';
import type { Random } from '../../../support/random.js';
import { dayOf, HOUR_MS, midnightOf, SECOND_MS } from '../../../support/time.js';
import { pick } from '../catalog.js';
import { interestAt } from '../fade.js';
import { wholeSeconds } from '../listener.js';
import { drawWaitMs } from '../schedule.js';
import type { Customer, Subscription } from './customer.js';
import type { Journal } from './journal.js';
import type { AppEvent, AppRow } from './records.js';
import { BUSYNESS, weekdayOf } from './week.js';

const FIRST_VISIT_MS = 7 * HOUR_MS;
const VISITING_HOURS_MS = 16 * HOUR_MS;
const MEAN_PAUSE_MS = 45 * SECOND_MS;
const MENU_CHANCE = 0.7;
const ANOTHER_RECIPE_CHANCE = 0.6;
const RATING_CHANCE = 0.4;
const COMPLAINT_CHANCE = 0.5;
const CARD_UPDATE_CHANCE = 0.35;
/** Added to the chance of skipping a week, for a customer with no interest left. */
const SKIPS_WHEN_BORED = 0.4;

/** What customers do in the app. */
export class Visits {
  private readonly poisson: ReturnType<typeof randomPoisson.source>;

  constructor(
    private readonly journal: Journal,
    private readonly random: Random,
  ) {
    this.poisson = randomPoisson.source(random);
  }

  /** A waking hour, most often in the early evening. */
  drawTs(day: number): number {
    const shareOfHours = Math.sqrt((this.random() + this.random()) / 2);
    return wholeSeconds(midnightOf(day) + FIRST_VISIT_MS + shareOfHours * VISITING_HOURS_MS);
  }

  /** When a subscriber opens the app out of habit, earliest first. */
  drawHabitualTimes({ visitsPerDay, fade }: Customer, day: number): number[] {
    const count = this.poisson(visitsPerDay * BUSYNESS[weekdayOf(day)] * interestAt(fade, midnightOf(day)))();
    return Array.from({ length: count }, () => this.drawTs(day)).sort((a, b) => a - b);
  }

  /** Returns when the visit ends. */
  browse(customer: Customer, subscription: Subscription, fromTs: number): number {
    const { random } = this;
    let ts = fromTs;
    const act = (event: AppEvent, properties?: AppRow['properties']): void => {
      ts = this.act(customer, ts, event, properties);
    };
    act('App Opened');
    if (subscription.overdue && !subscription.overdue.cardUpdated && random() < CARD_UPDATE_CHANCE) {
      subscription.overdue.cardUpdated = true;
      act('Card Updated');
    }
    if (subscription.deliveryDay !== null && subscription.deliveryDay <= dayOf(ts) && random() < RATING_CHANCE) {
      subscription.deliveryDay = null;
      const isUpset = dayOf(ts) < customer.upsetUntilDay;
      act('Box Rated', { stars: pick(isUpset ? [1, 2, 2, 3] : [3, 4, 4, 5, 5], random) });
      if (isUpset && random() < COMPLAINT_CHANCE) act('Problem Reported');
    }
    const interest = interestAt(customer.fade, ts);
    const opensMenu = random() < MENU_CHANCE;
    if (opensMenu) act('Menu Viewed');
    while (random() < ANOTHER_RECIPE_CHANCE * Math.sqrt(interest)) act('Recipe Viewed');
    if (opensMenu && subscription.nextBox === 'undecided') {
      const skips = random() < customer.skipChance + SKIPS_WHEN_BORED * (1 - interest);
      subscription.nextBox = skips ? 'skipped' : 'chosen';
      act(skips ? 'Week Skipped' : 'Meals Chosen');
    }
    return ts;
  }

  /** Goes straight to the cancellation page. Returns when the visit ends. */
  startCancelling(customer: Customer, ts: number): number {
    return this.act(customer, this.act(customer, ts, 'App Opened'), 'Cancellation Started');
  }

  private act(customer: Customer, ts: number, event: AppEvent, properties?: AppRow['properties']): number {
    this.journal.app(customer, ts, event, properties);
    return ts + SECOND_MS + wholeSeconds(drawWaitMs(MEAN_PAUSE_MS, this.random));
  }
}
