import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readFeatures } from '../../../src/core/features/catalog.js';
import type { Label, Observation } from '../../../src/engine/context.js';
import { dayOf } from '../../../src/support/time.js';
import {
  anyRecords,
  BUSINESSES,
  LAST_DAY,
  readingOf,
  runs,
  SETTLED_DAY,
  WITH_ALIASES,
  WITH_IDS,
} from '../../core/features/businesses.js';
import { rounded } from '../../core/features/naive.js';
import { type Business, Oracle, type RawRecord, timeOf } from '../../core/features/naive-business.js';
import { at } from '../../support/events.js';
import { HORIZON_DAYS, openDriver, rowsOf } from './support.js';

const CASES: [string, Business][] = [...BUSINESSES, ['churn by silence', { ...WITH_ALIASES, churnOn: 'silence' }]];
const DEFAULT_DORMANT_DAYS = 180;
const anyDormancy = fc.constantFrom(undefined, 2, 5);

/** Keeps the business from ever being idle as a whole. */
const DAILY_VISITS = Array.from(
  { length: SETTLED_DAY },
  (_, day): RawRecord => ({ source: 'app', userId: 'id-regular', ts: at(day, 9), page: 'Visit' }),
);

const isBefore = (record: RawRecord, day: number) => timeOf(record) < at(day);

/** Closes each midnight up to `lastDay`, having first sent the records that `hasArrived` by then. */
async function replay(
  business: Business,
  records: RawRecord[],
  lastDay: number,
  dormantAfter: number | undefined,
  hasArrived = (_record: RawRecord, _day: number) => true,
) {
  const observations: Observation[] = [];
  const labels: Label[] = [];
  const observer = {
    observed: (group: Observation[]) => void observations.push(...group),
    labelled: (label: Label) => labels.push(label),
  };
  const driver = await openDriver(business, undefined, { observer, settings: { dormantAfter } });
  const { entryOf } = readingOf(business);
  for (let day = 0, left = records; day <= lastDay; day++) {
    const arrived = left.filter((record) => hasArrived(record, day));
    left = left.filter((record) => !arrived.includes(record));
    if (arrived.length > 0) await driver.send(arrived.map(entryOf));
    await driver.engine.advanceTo(at(day));
  }
  observations.sort((a, b) => a.day - b.day || (a.userId < b.userId ? -1 : 1));
  return { driver, observations, labels };
}

describe.each(CASES)('a replay with %s', (name, business) => {
  it('observes and labels as the oracle does', async () => {
    const property = fc.asyncProperty(anyRecords(business), anyDormancy, async (varied, dormantAfter) => {
      const records = [...varied, ...DAILY_VISITS];
      const { driver, observations, labels } = await replay(business, records, SETTLED_DAY, dormantAfter, isBefore);
      const dormantDays = dormantAfter ?? (business.churnOn === 'silence' ? HORIZON_DAYS : DEFAULT_DORMANT_DAYS);
      const inHindsight = new Oracle(business, records);
      for (let day = 0; day <= SETTLED_DAY; day++) {
        const known = records.filter((record) => isBefore(record, day));
        const cohort = observations.filter((observation) => observation.day === dayOf(at(day)));
        const shown = cohort.map(({ userId, summary }) =>
          rounded({ user_id: userId, ...readFeatures(driver.engine.context.features, summary) }),
        );
        expect(shown, `day ${day}`).toEqual(
          new Oracle(business, known).observations(at(day), dormantDays).map(rounded),
        );
        if (day + HORIZON_DAYS > SETTLED_DAY) continue;
        for (const { userId } of cohort) {
          const given = labels.findLast((label) => label.userId === userId && label.day === dayOf(at(day)));
          expect(given?.labels.churn, `${userId} on day ${day}`).toBe(inHindsight.label(userId, at(day), HORIZON_DAYS));
        }
      }
    });
    await fc.assert(property, runs(name.length, 6));
  });

  it('shows nothing at a midnight of records that are dated from then on but have already arrived', async () => {
    const anyDay = fc.integer({ min: 1, max: LAST_DAY });
    const property = fc.asyncProperty(anyRecords(business), anyDay, anyDormancy, async (records, day, dormantAfter) => {
      // When a period will end is as much the future as a later record is.
      const past = records
        .filter((record) => timeOf(record) < at(day))
        .map((record) => ((record.end ?? 0) >= at(day) ? { ...record, end: at(99) } : record));
      const seenIn = async (sent: RawRecord[]) => {
        const { driver, observations } = await replay(business, sent, day, dormantAfter);
        const { inputs } = driver.engine.context;
        const inputRows = observations.map(({ summary }) => [...inputs.rowOf(summary)]);
        return { rows: await rowsOf(driver, at(day)), observations, inputRows };
      };
      expect(await seenIn(records)).toEqual(await seenIn(past));
    });
    await fc.assert(property, runs(name.length, 6));
  });
});

describe("a business with no events of users' own", () => {
  it('has its observations labelled', async () => {
    const records = [
      { source: 'billing', userId: 'id-ann', ts: at(0), page: 'Created' },
      { source: 'billing', userId: 'id-ann', ts: at(2), page: 'Deleted' },
    ];
    const { observations, labels } = await replay(WITH_IDS, records, 8, undefined, isBefore);
    expect(observations[0]).toMatchObject({ userId: 'id-ann', day: dayOf(at(1)) });
    expect(labels[0]).toMatchObject({ userId: 'id-ann', day: dayOf(at(1)), labels: { churn: true } });
  });
});

describe('an id that waits for an alias', () => {
  it('is not learned from at midnights before the record that vouched for it', async () => {
    const records = [
      { source: 'billing', userId: 'id-ann', ts: at(0), page: 'Created' },
      { source: 'app', userId: 'id-ann', ts: at(2, 12), page: 'Visit' },
    ];
    const { observations, labels } = await replay(WITH_ALIASES, [...records, ...DAILY_VISITS], 8, undefined, isBefore);
    const firstDayIn = (list: { userId: string; day: number }[]) => list.find(({ userId }) => userId === 'id-ann')?.day;
    expect(firstDayIn(observations)).toBe(dayOf(at(3)));
    expect(firstDayIn(labels)).toBe(dayOf(at(3)));
  });
});

describe('a period that ends as it starts', () => {
  it('does not end a silence', async () => {
    const records = [
      { source: 'app', userId: 'id-ann', ts: at(0), page: 'Started', subscription: 'a' },
      { source: 'periods', userId: 'id-ann', start: at(1), end: at(1), subscription: 'b' },
    ];
    const { observations } = await replay(WITH_IDS, records, 4, 2);
    expect(observations.map(({ day }) => day)).toEqual([dayOf(at(1)), dayOf(at(2))]);
  });
});
