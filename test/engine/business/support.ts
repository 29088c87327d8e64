import fc from 'fast-check';
import type { EngineOptions } from '../../../src/engine/engine.js';
import { featureColumns } from '../../../src/engine/queries/feature-table.js';
import { engineSettings } from '../../../src/engine/settings.js';
import type { Store } from '../../../src/store/store.js';
import { resolveSettings } from '../../../src/support/settings/resolve.js';
import { readingOf } from '../../core/features/businesses.js';
import { rounded } from '../../core/features/naive.js';
import type { Business, RawRecord } from '../../core/features/naive-business.js';
import { batchOf, Driver } from '../../support/driver.js';
import { at } from '../../support/events.js';

export const HORIZON_DAYS = 3;

// A handful of users have quiet days, which must not pass for outages.
const SETTINGS = resolveSettings(engineSettings, {
  flags: { shards: '3', horizon: `${HORIZON_DAYS}d`, labelDelay: '0d', normalDays: '2018-09-01..2019-09-01' },
});

export const openDriver = (business: Business, store?: Store, options: EngineOptions = {}) =>
  Driver.open(
    { ...options, definitions: readingOf(business).definitions, settings: { ...SETTINGS, ...options.settings } },
    store,
  );

/** How records are cut into batches, and how many days close after each. It repeats until they are used up. */
export const anyPlan = fc.array(
  fc.record({
    size: fc.integer({ min: 1, max: 15 }),
    partition: fc.constantFrom('p0', 'p1', 'p2'),
    closedDays: fc.constantFrom(0, 0, 1, 3),
  }),
  { minLength: 1, maxLength: 5 },
);
export type Plan = typeof anyPlan extends fc.Arbitrary<infer Value> ? Value : never;

/** Each batch, with the time that the clock is moved to after it. */
export function stepsOf(business: Business, records: RawRecord[], plan: Plan, lastDay: number) {
  const entries = records.map(readingOf(business).entryOf);
  const offsets = new Map<string, number>();
  const steps = [];
  for (let day = 0; entries.length > 0; ) {
    const { size, partition, closedDays } = plan[steps.length % plan.length];
    const batch = batchOf(partition, offsets.get(partition) ?? 0, entries.splice(0, size));
    offsets.set(partition, batch.to);
    day = Math.min(lastDay, day + closedDays);
    steps.push({ batch, time: at(day) });
  }
  return steps;
}

export async function rowsOf(driver: Driver, asOf?: number) {
  const columns = featureColumns(driver.engine.context);
  const table = await driver.table(asOf);
  return table.map((row) => rounded(Object.fromEntries(columns.map((column, i) => [column, row[i]]))));
}

export async function totalsOf(driver: Driver) {
  const { users, cancellations, events } = await driver.overview();
  const { read, applied, anonymous, rejected, waitingForAlias } = events;
  return {
    users: users.total,
    cancelled: users.cancelled,
    cancellations,
    waitingForAlias,
    read,
    applied,
    anonymous,
    rejected,
  };
}

export class Crash extends Error {}

/** Does `work` again for as long as it crashes. */
export async function despiteCrashes(work: () => Promise<unknown>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (!(error instanceof Crash)) throw error;
    await despiteCrashes(work);
  }
}
