import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { MemoryStore } from '../../../src/store/memory.js';
import type { Change } from '../../../src/store/store.js';
import { anyRecords, LAST_DAY, readingOf, runs, SETTLED_DAY, WITH_ALIASES } from '../../core/features/businesses.js';
import type { Business, RawRecord } from '../../core/features/naive-business.js';
import { at } from '../../support/events.js';
import { interceptCommits } from '../../support/stores.js';
import { anyPlan, Crash, despiteCrashes, openDriver, type Plan, rowsOf, stepsOf, totalsOf } from './support.js';

const business: Business = { ...WITH_ALIASES, renewalGrace: '3d' };
const REJECTED: RawRecord = { source: 'periods', userId: 'id-ann', start: at(2), end: at(1) };

/** What befalls one commit. Its delay, in turns of the microtask queue, lets another engine overtake it. */
const anyFate = fc.record({
  fault: fc.constantFrom(null, null, null, 'crash', 'lost reply'),
  delay: fc.constantFrom(0, 0, 20, 200),
});
type Fate = typeof anyFate extends fc.Arbitrary<infer Value> ? Value : never;

const movesUsers = ({ values }: Change) => values.has('users') || values.has('marks') || values.has('handovers');

interface Trouble {
  fates?: Fate[];
  strikes?: (change: Change) => boolean;
  workers?: number;
  /** A worker that crashes is replaced by one that remembers nothing. */
  restarts?: boolean;
}

async function run(records: RawRecord[], plan: Plan, trouble: Trouble = {}) {
  const { fates = [], strikes = movesUsers, workers = 1, restarts = false } = trouble;
  const left = [...fates];
  const store = interceptCommits(new MemoryStore(), async (_shard, change, proceed) => {
    const { fault, delay } = (strikes(change) && left.shift()) || { fault: null, delay: 0 };
    for (let turn = 0; turn < delay; turn++) await null;
    if (fault === 'crash') throw new Crash();
    const committed = await proceed();
    if (fault === 'lost reply') throw new Crash();
    return committed;
  });
  const drivers = [];
  while (drivers.length < workers) drivers.push(await openDriver(business, store));
  const attempt = (worker: number, work: (engine) => Promise<unknown>) =>
    despiteCrashes(() =>
      work(drivers[worker].engine).catch(async (error) => {
        if (restarts) drivers[worker] = await openDriver(business, store);
        throw error;
      }),
    );

  for (const [i, { batch, time }] of stepsOf(business, [...records, REJECTED], plan, LAST_DAY).entries()) {
    // Every worker takes the batch, as in a rebalance.
    await Promise.all(drivers.map((_, worker) => attempt(worker, (engine) => engine.apply([batch]))));
    await attempt(i % workers, (engine) => engine.advanceTo(time));
  }
  await attempt(0, (engine) => engine.advanceTo(at(SETTLED_DAY)));
  const [driver] = drivers;
  return { totals: await totalsOf(driver), midway: await rowsOf(driver, at(6)), atTheEnd: await rowsOf(driver) };
}

describe.each([
  ['one engine', 1],
  ['two engines', 2],
])('with %s on a store', (_count, workers) => {
  it.each([
    ['any commit', movesUsers],
    ['the steps of handovers', ({ values }: Change) => values.has('handovers') || values.has('receipts')],
  ])('every record counts once through crashes and lost replies in %s', async (name, strikes) => {
    const anyFates = fc.array(anyFate, { maxLength: 120, size: 'max' });
    const property = fc.asyncProperty(
      anyRecords(business),
      anyPlan,
      anyFates,
      fc.boolean(),
      async (records, plan, fates, restarts) => {
        const disturbed = await run(records, plan, { fates, strikes, workers, restarts });
        expect(disturbed).toEqual(await run(records, plan));
        expect(disturbed.totals).toMatchObject({ read: records.length + 1, rejected: 1 });
      },
    );
    await fc.assert(property, runs(name.length + workers, 6));
  });
});

describe('a handover that two engines pass on along a chain of aliases', () => {
  it('reaches the user once', async () => {
    const { entryOf } = readingOf(business);
    const store = new MemoryStore();
    const rival = await openDriver(business, store);
    await rival.send([entryOf({ source: 'links', alias: 'id-cus2', userId: 'id-ann' })], 'links');
    const overtaken = interceptCommits(store, async (_shard, { values }, proceed) => {
      if (values.has('receipts')) await rival.engine.closeDue();
      return proceed();
    });
    const driver = await openDriver(business, overtaken);
    const records = [
      { source: 'billing', userId: 'id-cus1', ts: at(1), page: 'Invoice', amount: 5 },
      { source: 'links', alias: 'id-cus1', userId: 'id-cus2' },
    ];
    await driver.send(records.map(entryOf));
    expect(await rowsOf(driver, at(2))).toMatchObject([{ user_id: 'id-ann', spend: 5 }]);
  });
});
