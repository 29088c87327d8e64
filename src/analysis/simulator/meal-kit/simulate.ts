import { DAY_MS, dayOf, midnightOf } from '../../../support/time.js';
import { DEFAULT_START_TS, type SimulateOptions } from '../simulate.js';
import { Business } from './business.js';
import type { MealKitRecord } from './records.js';

export type MealKitOptions = Omit<SimulateOptions, 'scenario'>;

export const MEAL_KIT_DAYS = 120;
/** Billing and the tables are exported this long after the app's log. */
const LATER_EXPORT_DAYS = 3;

/** All four feeds as one, in time order. Each feed of a longer run begins with that of the shorter one. */
export function* simulateMealKit(options: MealKitOptions): Generator<MealKitRecord, void> {
  const { users, days, seed, startTs = DEFAULT_START_TS } = options;
  const business = new Business(users, seed, startTs);
  const appEndTs = startTs + days * DAY_MS;
  const endTs = appEndTs + LATER_EXPORT_DAYS * DAY_MS;
  for (let day = dayOf(startTs); midnightOf(day) < endTs; day++) {
    for (const record of business.live(day)) {
      const { feed, ts } = record;
      if (ts >= (feed === 'app' ? appEndTs : endTs)) continue;
      if (ts >= startTs) yield record;
      // A start after midnight cuts the first day's events short, but the tables must still hold everyone.
      else if (feed === 'customers' || feed === 'accounts') yield { ...record, ts: startTs };
    }
  }
}
