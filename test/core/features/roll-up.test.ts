import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compileRules } from '../../../src/core/business/rules.js';
import { featuresOf, readFeatures } from '../../../src/core/features/catalog.js';
import { summarize } from '../../../src/core/features/summary.js';
import { readProfile, writeProfile } from '../../../src/core/profile/codec.js';
import { compact } from '../../../src/core/profile/compact.js';
import { fold, foldRow } from '../../../src/core/profile/fold.js';
import { emptyProfile, modelLedger, type Profile } from '../../../src/core/profile/profile.js';
import { labelsOf, statusAt } from '../../../src/core/profile/status.js';
import { ByteReader, ByteWriter } from '../../../src/support/bytes.js';
import { dayOf } from '../../../src/support/time.js';
import { at } from '../../support/events.js';
import {
  anyRecords,
  BUSINESSES,
  LAST_DAY,
  readingOf,
  runs,
  SETTLED_DAY,
  WITH_ALIASES,
  WITH_IDS,
} from './businesses.js';
import { type Business, type RawRecord, timeOf } from './naive-business.js';

const userId = 'id-ann';
const LONGEST_WINDOW = 30;

function profilesOf(business: Business) {
  const { definitions, entryOf } = readingOf(business);
  const rules = compileRules(definitions);
  const features = featuresOf(definitions);
  const lifetimeFeatures = features.filter(({ name }) => !/_\d+d$/.test(name));
  const bytesOf = (profile: Profile) => {
    const out = new ByteWriter();
    writeProfile(out, profile, rules);
    return out.finish();
  };

  function add(records: RawRecord[], profile = emptyProfile(definitions.attributes.length)) {
    for (const entry of records.map(entryOf)) {
      if (entry.kind === 'event') fold(profile, entry, rules);
      if (entry.kind === 'row') foldRow(profile, entry, rules);
    }
    return profile;
  }

  function rolledUp(profile: Profile, cutDay: number) {
    compact(profile, dayOf(at(cutDay)), rules);
    return readProfile(new ByteReader(bytesOf(profile)), rules);
  }

  /** Windows are left out while they reach back past the cut. */
  function readFrom(profile: Profile, cutDay: number) {
    const days = Array.from({ length: SETTLED_DAY - cutDay }, (_, i) => cutDay + i);
    return [...days, cutDay + LONGEST_WINDOW].map((day) => {
      const columns = day < cutDay + LONGEST_WINDOW ? lifetimeFeatures : features;
      const [exported, modelled] = [profile.ledger, modelLedger(profile)].map((ledger) => {
        const summary = summarize(ledger, at(day), rules, { subscriptions: profile.subscriptions });
        return summary && { knownSince: summary.firstTs, ...readFeatures(columns, summary) };
      });
      const { status } = statusAt(profile, rules, at(day), at(day - 4));
      return { day, exported, modelled, status, label: labelsOf(profile, rules, dayOf(at(day)), 3).churn };
    });
  }

  /** What is dated from the cut on may arrive before the rolling up or after it. */
  function expectNoChange(records: RawRecord[], cutDay: number, isEarly = (_index: number) => true) {
    const early = records.filter((record, i) => timeOf(record) < at(cutDay) || isEarly(i));
    const late = records.filter((record) => !early.includes(record));
    const profile = add(late, rolledUp(rolledUp(add(early), cutDay - 2), cutDay));
    expect(readFrom(profile, cutDay)).toEqual(readFrom(add(records), cutDay));
  }

  return { add, rolledUp, bytesOf, expectNoChange };
}

const anyCut = fc.integer({ min: 1, max: LAST_DAY + 2 });

/** So many that all the facts before a cut are dropped. */
const laterRenewals = Array.from(
  { length: 130 },
  (_, i): RawRecord => ({ source: 'billing', userId, ts: at(100 + i), page: 'Created', subscription: 'z' }),
);

const billing = (day: number, page: string, subscription?: string) => ({
  source: 'billing',
  userId,
  ts: at(day),
  page,
  subscription,
});
const period = (from: number, to: number, subscription: string) => ({
  source: 'periods',
  userId,
  start: at(from),
  end: at(to),
  subscription,
});

describe('dropping the subscription facts before day 3', () => {
  it.each([
    ['that a cancellation alone shows the model nothing', [billing(0, 'Deleted')]],
    ['when the last start was', [billing(0, 'Created', 'a'), billing(1, 'Created', 'b'), billing(2, 'Deleted', 'b')]],
    ['which ids have ended', [billing(0, 'Deleted', 'a'), billing(1, 'Created'), billing(4, 'Deleted', 'a')]],
    ['the end of a period that was cancelled early', [period(0, 6, 'a'), billing(1, 'Deleted'), billing(4, 'Created')]],
  ])('keeps %s', (_name, records) => {
    profilesOf(WITH_IDS).expectNoChange([...records, ...laterRenewals], 3);
  });
});

describe.each(BUSINESSES.filter(([, { sources }]) => sources !== WITH_ALIASES.sources))(
  'rolling up and storing a profile with %s',
  (_name, business) => {
    const { expectNoChange } = profilesOf(business);

    it('changes nothing from the cut on', () => {
      const property = fc.property(anyRecords(business, { ids: [userId] }), anyCut, (records, cutDay) =>
        expectNoChange(records, cutDay, (index) => index % 2 === 0),
      );
      fc.assert(property, runs(1, 15));
    });

    if (!business.startEvents) return;

    it('changes nothing from the cut on when subscription facts are dropped', () => {
      const property = fc.property(anyRecords(business, { ids: [userId], maxLength: 14 }), anyCut, (records, cutDay) =>
        expectNoChange([...records, ...laterRenewals], cutDay),
      );
      fc.assert(property, runs(2, 8));
    });

    it('changes nothing from the cut on with hundreds of facts', () => {
      const many = anyRecords(business, { ids: [userId], minLength: 400, maxLength: 400 });
      fc.assert(fc.property(many, anyCut, expectNoChange), { ...runs(3, 1), endOnFailure: true });
    });
  },
);

describe('the stored size of a user with daily emails and attribute values', () => {
  const MONTH = 30;
  const idOn = (day: number) => `s${100_000 + day}`;

  it.each<[string, (day: number) => object[]]>([
    ['a renewal event', (day) => [billing(day, 'Updated', 'a')]],
    ['a new period', (day) => [period(day, day + MONTH, idOn(day))]],
    ['a new subscription', (day) => [billing(day, 'Deleted', idOn(day - MONTH)), billing(day, 'Created', idOn(day))]],
    ['a cancellation and a return', (day) => [billing(day, 'Deleted', 'a'), billing(day + 5, 'Created', 'a')]],
  ])('stops growing with %s each month', (_name, renewalOn) => {
    const { add, rolledUp, bytesOf } = profilesOf(WITH_IDS);
    let profile = add([]);
    const sizes: number[] = [];
    // From long ago, since the reader refuses times in the future.
    for (let day = -220 * MONTH; day < 0; day += MONTH) {
      const emails = Array.from({ length: MONTH }, (_, i) => ({
        source: 'app',
        ts: at(day + i),
        page: 'Email',
        mrr: i,
      }));
      const records = [...emails, ...renewalOn(day)].map((record) => ({ ...record, userId }) as RawRecord);
      profile = rolledUp(add(records, profile), day - MONTH);
      sizes.push(bytesOf(profile).length);
    }
    expect(profile.subscriptions.facts.length).toBeGreaterThan(0);
    // A total takes another byte now and then.
    expect(sizes[219]).toBeLessThanOrEqual(sizes[130] + 8);
  });
});
