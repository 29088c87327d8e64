import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compileRules } from '../../../src/core/business/rules.js';
import { SPARKIFY } from '../../../src/core/business/sparkify.js';
import type { Event } from '../../../src/core/events/entry.js';
import { featuresOf, readFeatures } from '../../../src/core/features/catalog.js';
import { summarize } from '../../../src/core/features/summary.js';
import { readProfile, writeProfile } from '../../../src/core/profile/codec.js';
import { compact } from '../../../src/core/profile/compact.js';
import { fold } from '../../../src/core/profile/fold.js';
import { emptyProfile, type Ledger, modelLedger } from '../../../src/core/profile/profile.js';
import { featureColumns } from '../../../src/engine/queries/feature-table.js';
import { ByteReader, ByteWriter } from '../../../src/support/bytes.js';
import { dayOf } from '../../../src/support/time.js';
import { Driver } from '../../support/driver.js';
import { at, CANCELLED, event } from '../../support/events.js';
import { STORES } from '../../support/stores.js';
import { COUNTED_PAGES, naiveFeatures, rounded } from './naive.js';

const rules = compileRules(SPARKIFY);
const features = featuresOf(SPARKIFY);

// Few distinct times, around midnight and a gap apart, so that ties, joins and exact gaps are common.
const anyEvent = fc
  .record({
    userId: fc.constantFrom('1', '2', '__proto__'),
    day: fc.oneof(fc.integer({ min: 0, max: 3 }), fc.integer({ min: 0, max: 50 })),
    hour: fc.constantFrom(0, 1, 12, 23),
    minute: fc.constantFrom(0, 15, 30, 31, 59),
    page: fc.constantFrom('NextSong', 'NextSong', ...COUNTED_PAGES, 'Cancel', CANCELLED, 'Unheard of'),
    sessionId: fc.constantFrom(null, null, 7, 10, 999_999_999_999_999, '007', 'b'),
    paid: fc.constantFrom(null, true, false),
    gender: fc.constantFrom(null, 'F', 'M'),
    registration: fc.constantFrom(null, at(-30), at(-2), at(2)),
    length: fc.integer({ min: 0, max: 60_000_000 }),
  })
  .map(({ userId, day, hour, minute, page, length, ...rest }) =>
    event(userId, at(day, hour, minute), page, { ...rest, amounts: [length / 1e5] }),
  );
const anyEvents = fc.array(anyEvent, { minLength: 1, maxLength: 80, size: 'max' });

function profileOf(events: Event[]) {
  const profile = emptyProfile();
  for (const each of events) fold(profile, each, rules);
  return profile;
}

function featuresAt(ledger: Ledger, asOf: number) {
  const summary = summarize(ledger, asOf, rules);
  return summary && readFeatures(features, summary);
}

describe.each(STORES)('on the %s store', (name, open) => {
  it('features equal a naive implementation under any batching, partitioning and order', async () => {
    const anyPlan = fc.array(
      fc.record({ size: fc.integer({ min: 1, max: 30 }), source: fc.constantFrom('p0', 'p1', 'p2') }),
      { minLength: 1 },
    );
    const property = fc.asyncProperty(
      anyEvents,
      anyPlan,
      fc.integer({ min: 1, max: 60 }),
      async (events, plan, midnight) => {
        const driver = await Driver.open({}, await open());
        for (let sent = 0, step = 0; sent < events.length; step++) {
          const { size, source } = plan[step % plan.length];
          await driver.send(events.slice(sent, sent + size), source);
          sent += size;
          // Closing days in between turns what follows into late events.
          if (name === 'memory' && step === 1) await driver.settle();
        }
        const [, ...columns] = featureColumns(driver.engine.context);
        for (const asOf of [at(midnight), at(51, 5)]) {
          const table = (await driver.table(asOf)).map(([id, ...row]) => [
            id,
            rounded(Object.fromEntries(columns.map((column, i) => [column, row[i]]))),
          ]);
          const expected = ['1', '2', '__proto__'].map((id) => [
            id,
            rounded(
              naiveFeatures(
                events.filter(({ userId }) => userId === id),
                asOf,
              ),
            ),
          ]);
          expect(table).toEqual(expected.filter(([, row]) => row));
        }
      },
    );
    await fc.assert(property, { seed: 1, numRuns: name === 'memory' ? 40 : 10 });
  });
});

describe('a profile', () => {
  it('gives the model what it would have seen without the cancellation pages', () => {
    const property = fc.property(anyEvents, fc.integer({ min: 1, max: 60 }), (events, day) => {
      const without = events.filter(({ page }) => page !== 'Cancel' && page !== CANCELLED);
      expect(featuresAt(modelLedger(profileOf(events)), at(day))).toEqual(
        featuresAt(profileOf(without).ledger, at(day)),
      );
    });
    fc.assert(property, { seed: 2, numRuns: 200 });
  });

  it('has the same features after old days are rolled up, and after being stored', () => {
    const property = fc.property(
      anyEvents,
      fc.array(fc.integer({ min: 0, max: 25 }), { maxLength: 4 }),
      (events, cuts) => {
        const profile = profileOf(events);
        const read = (from: typeof profile) =>
          [from.ledger, modelLedger(from)].map((ledger) => featuresAt(ledger, at(55)));
        const before = read(profile);
        for (const cut of cuts.sort((a, b) => a - b)) compact(profile, dayOf(at(cut)), rules);
        const out = new ByteWriter();
        writeProfile(out, profile, rules);
        const stored = readProfile(new ByteReader(out.finish()), rules);
        expect(stored).toEqual(profile);
        expect(read(stored)).toEqual(before);
      },
    );
    fc.assert(property, { seed: 3, numRuns: 300 });
  });
});

describe('sessions', () => {
  const lifetime = (events: Event[]) => featuresAt(profileOf(events).ledger, at(400));
  const minutes = (...times: number[]) => times.map((minute) => event('u', at(0, 0, minute)));

  it('are joined by a late event between them', () => {
    expect(lifetime(minutes(0, 50))?.sessions).toBe(2);
    expect(lifetime(minutes(0, 50, 25))).toMatchObject({ sessions: 1, avg_session_hours: 50 / 60 });
  });

  it('go on over a pause of exactly one gap, in either order', () => {
    expect(
      [minutes(0, 30), minutes(30, 0), minutes(0, 31), minutes(31, 0)].map((events) => lifetime(events)?.sessions),
    ).toEqual([1, 1, 2, 2]);
  });

  it('are split when an id comes back months later', () => {
    const events = [at(0), at(0, 2), at(150)].map((ts) => event('u', ts, 'Home', { sessionId: '5' }));
    expect(lifetime(events)).toMatchObject({ sessions: 2, avg_session_hours: 1, avg_session_gap_hours: 150 * 24 - 2 });
  });
});
