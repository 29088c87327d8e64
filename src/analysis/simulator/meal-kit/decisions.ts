import type { Random } from '../../../support/random.js';
import { DAY_MS, dayOf } from '../../../support/time.js';
import { drawFade } from '../fade.js';
import { drawWaitMs } from '../schedule.js';
import type { Customer } from './customer.js';

/** `hesitate` is to start cancelling and think better of it. */
export type Decision = 'leave' | 'hesitate' | 'changePlan';

const DAILY_IMPULSE = 0.0015;
const DAILY_HESITATION = 0.001;
const DAILY_PLAN_CHANGE = 0.0012;
/** A new customer's impulse is this much greater, in proportion, and the excess wears off. */
const NEWCOMER_EXCESS = 1.5;
const NEWNESS_WEARS_OFF_MS = 30 * DAY_MS;
const IMPULSE_WHEN_UPSET = 2.5;
const IMPULSE_AFTER_RETURN = 2.5;
const SHARE_WHO_RETURN = 0.3;
const SHORTEST_ABSENCE_MS = 5 * DAY_MS;
const MEAN_FURTHER_ABSENCE_MS = 25 * DAY_MS;

function impulseAt(customer: Customer, ts: number): number {
  const newness = Math.exp((customer.signupTs - ts) / NEWNESS_WEARS_OFF_MS);
  return (
    DAILY_IMPULSE *
    customer.restlessness *
    customer.plan.leaving *
    (1 + NEWCOMER_EXCESS * newness) *
    (dayOf(ts) < customer.upsetUntilDay ? IMPULSE_WHEN_UPSET : 1) *
    (customer.hasLeftBefore ? IMPULSE_AFTER_RETURN : 1)
  );
}

/** What a subscriber resolves to do on the day that begins at `ts`, if anything. */
export function decide(customer: Customer, ts: number, random: Random): Decision | null {
  const { fade } = customer;
  if (fade?.cancels && ts >= fade.bottomTs) return 'leave';
  if (fade && ts >= fade.recoversTs) customer.fade = drawFade(ts, ts, random);
  if (random() < impulseAt(customer, ts)) return 'leave';
  if (random() < DAILY_HESITATION * customer.restlessness) return 'hesitate';
  return !customer.subscription?.overdue && random() < DAILY_PLAN_CHANGE ? 'changePlan' : null;
}

/** Makes a customer a former one, and settles whether and when they come back, with their interest restored. */
export function depart(customer: Customer, ts: number, random: Random): void {
  customer.subscription = null;
  customer.hasLeftBefore = true;
  customer.joinsTs = Infinity;
  if (random() >= SHARE_WHO_RETURN) return;
  customer.joinsTs = ts + SHORTEST_ABSENCE_MS + drawWaitMs(MEAN_FURTHER_ABSENCE_MS, random);
  customer.fade &&= drawFade(customer.joinsTs, customer.joinsTs, random);
}
