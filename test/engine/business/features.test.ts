import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { anyRecords, BUSINESSES, LAST_DAY, runs, SETTLED_DAY } from '../../core/features/businesses.js';
import { rounded } from '../../core/features/naive.js';
import { Oracle } from '../../core/features/naive-business.js';
import { at } from '../../support/events.js';
import { STORES } from '../../support/stores.js';
import { anyPlan, openDriver, rowsOf, stepsOf, totalsOf } from './support.js';

describe.each(STORES)('on the %s store, in any order, batching and partitioning', (storeName, open) => {
  // The last business uses every kind of record.
  it.each(storeName === 'memory' ? BUSINESSES : BUSINESSES.slice(-1))(
    'features and totals equal the oracle with %s',
    async (name, business) => {
      const property = fc.asyncProperty(anyRecords(business), anyPlan, async (records, plan) => {
        const driver = await openDriver(business, await open());
        for (const { batch, time } of stepsOf(business, records, plan, LAST_DAY)) {
          await driver.engine.apply([batch]);
          await driver.engine.advanceTo(time);
        }
        const now = at(SETTLED_DAY, 5);
        await driver.engine.advanceTo(now);

        const oracle = new Oracle(business, records);
        for (let day = 0; day <= SETTLED_DAY; day++)
          expect(await rowsOf(driver, at(day)), `day ${day}`).toEqual(oracle.table(at(day)).map(rounded));
        expect(await rowsOf(driver)).toEqual(oracle.table(now).map(rounded));
        const anonymous = records.filter(({ userId }) => userId === null).length;
        const outcomes = { read: records.length, applied: records.length - anonymous, anonymous, rejected: 0 };
        expect(await totalsOf(driver)).toEqual({ ...oracle.totals(now), ...outcomes });
      });
      await fc.assert(property, runs(name.length + storeName.length, storeName === 'memory' ? 6 : 3));
    },
  );
});
