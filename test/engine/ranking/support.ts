import { restore } from '../../../src/engine/snapshots/restore.js';
import { snapshotOf } from '../../../src/engine/snapshots/snapshot.js';
import { MemoryStore } from '../../../src/store/memory.js';
import type { Store } from '../../../src/store/store.js';
import { at } from '../../support/events.js';
import { openBusiness, subscribers } from '../../support/subscribers.js';

export const DAYS = 18;
export const ODD_COUNTRY = '=A1 <b>"{x}",\u0000é';
export const CONFIG = {
  attributes: { plan: 'plan', country: 'country', mrr: 'mrr' },
  revenue: 'mrr',
  renewalGrace: '6h',
};
export const SETTINGS = { horizon: 3, labelDelay: 0, modelShape: 'linear' };

/** Some have no country and some no revenue, one is owed money, and on day 10 some change plan. */
export const RECORDS = subscribers({ users: 240, days: DAYS }).map((record) => {
  const user = Number(record.userId.slice(1));
  const plan = record.plan && (user % 10 === 0 && record.ts > at(10) ? 'team' : record.plan);
  const mrr = user === 5 ? -3 : [9.99, 25, 140.5, undefined, 0, 'n/a', 1e300][user % 7];
  return { ...record, plan, mrr, country: ['DE', 'FR', undefined, ODD_COUNTRY, 49][user % 5] };
});

let trained: Promise<Store> | undefined;

/** The same trained business each time, copied into `store` by way of a snapshot. */
export async function openTrained({ store = new MemoryStore(), config = CONFIG, settings = {}, ...options } = {}) {
  trained ??= openBusiness(CONFIG, { settings: SETTINGS }).then(async (driver) => {
    await driver.play(RECORDS);
    return driver.store;
  });
  await restore(store, snapshotOf(await trained), 'the copy');
  const wallTime = () => at(DAYS - 1, 12);
  return openBusiness(config, { wallTime, ...options, settings: { ...SETTINGS, ...settings } }, store);
}

export const sumOf = (values) => values.reduce((total, value) => total + (value ?? 0), 0);
