import fc from 'fast-check';
import { createEntryReader } from '../../../src/input/entry-reader.js';
import { configOf } from '../../input/support.js';
import { at } from '../../support/events.js';
import type { Business, RawRecord } from './naive-business.js';

const ENDING_UPDATE = { event: 'Updated', where: { 'data.status': ['canceled', 'unpaid'] } };

const FINAL: Business = {
  presetCounters: false,
  churnEvents: ['Cancelled', ENDING_UPDATE],
  exitEvents: ['Cancel Page'],
  passiveEvents: ['Email'],
  attributes: { plan: ['data.plan', 'plan'], mrr: ['mrr'] },
  counters: [
    { name: 'orders', events: [{ event: 'Order', where: { 'data.status': ['active'], channel: ['web', 'app'] } }] },
    { name: 'spend', events: ['Order', 'Invoice'], sum: 'amount' },
    { name: 'emails', events: ['Email'] },
    { name: 'changes', events: ['Updated', 'Cancel Page'] },
  ],
  sources: [{ match: 'accounts', kind: 'users' }],
};

const RETURNING: Business = {
  ...FINAL,
  startEvents: ['Started'],
  sources: [
    ...FINAL.sources,
    { match: 'periods', kind: 'subscriptions' },
    {
      match: 'billing',
      startEvents: ['Created', 'Updated'],
      churnEvents: ['Deleted', 'Cancelled', ENDING_UPDATE],
      passiveEvents: ['Created', 'Updated', 'Deleted', 'Invoice'],
    },
  ],
};

export const WITH_IDS: Business = { ...RETURNING, fields: { subscriptionId: 'subscription' } };
export const WITH_ALIASES: Business = {
  ...WITH_IDS,
  sources: [...WITH_IDS.sources, { match: 'links', kind: 'aliases' }],
};

export const BUSINESSES: [string, Business][] = [
  ['final cancellations', FINAL],
  ['returns', RETURNING],
  ['returns and a grace', { ...RETURNING, renewalGrace: '3d' }],
  ['subscription ids', WITH_IDS],
  ['aliases', WITH_ALIASES],
  ['aliases and a grace', { ...WITH_ALIASES, renewalGrace: '3d' }],
];

/** The product's reading of a business's config and records. */
export function readingOf(business: Business) {
  const config = configOf({ ...business });
  const reader = createEntryReader(config);
  const entryOf = ({ source, ...record }: RawRecord) => reader.forSource(source).fromValue(record, 1);
  return { definitions: config.definitions, entryOf };
}

export const IDS = ['id-ann', 'id-bob', 'id-cus1', 'id-cus2', 'id-cus3'];
/** No record is dated after this day. */
export const LAST_DAY = 11;
/** By this midnight every period and grace has run out. */
export const SETTLED_DAY = LAST_DAY + 9;

const sometimes = <Value>(...values: Value[]) =>
  fc.oneof({ arbitrary: fc.constant(undefined), weight: 2 }, fc.constantFrom(...values));

// Few distinct times, so that ties, midnights and starts exactly a grace after an end are common.
const anyTime = fc
  .tuple(fc.integer({ min: 0, max: LAST_DAY }), fc.constantFrom(0, 0, 0, 720, 720, 740, 1439))
  .map(([day, minute]) => at(day, 0, minute));
const subscription = fc.constantFrom(undefined, 'a', 'a', 'b');
const attributes = { plan: sometimes<unknown>('basic', 'pro', 7), mrr: sometimes<unknown>(0, 9.5, '9.50', '10', 20) };

const anyEventIn = (source: string, userId: fc.Arbitrary<string | null>, pages: string[]) =>
  fc.record({
    source: fc.constant(source),
    userId,
    ts: anyTime,
    page: fc.constantFrom(...pages),
    subscription,
    sessionId: sometimes('s1', 's2'),
    registration: sometimes(at(-9), at(2)),
    amount: sometimes(0.1, 12.35),
    channel: fc.constantFrom(undefined, 'web', 'app'),
    data: fc.record({
      status: fc.constantFrom(undefined, 'active', 'active', 'canceled', 'unpaid'),
      plan: sometimes('team'),
    }),
    ...attributes,
  });

function anyRecordOf({ sources }: Business, ids: string[]): fc.Arbitrary<RawRecord> {
  const userId = fc.constantFrom(...ids);
  // The last ids are billing's own, so some have nothing that vouches for them.
  const appUser = fc.constantFrom(...ids.slice(0, 3), ...ids.slice(0, 2), null);
  const appPages = ['Visit', 'Order', 'Order', 'Email', 'Started', 'Cancelled', 'Cancel Page', 'Updated'];
  const billingPages = ['Created', 'Created', 'Updated', 'Updated', 'Deleted', 'Deleted', 'Invoice', 'Cancelled'];
  const bySource = {
    accounts: fc.record({ userId: appUser, ts: fc.option(anyTime, { nil: undefined, freq: 2 }), ...attributes }),
    periods: fc
      .record({ userId, subscription, start: anyTime, days: fc.constantFrom(null, 0, 1, 2, 3, 4), ...attributes })
      .map(({ days, ...row }) => ({ ...row, end: days === null ? undefined : row.start + at(days) - at(0) })),
    billing: fc.oneof(
      { arbitrary: anyEventIn('billing', userId, billingPages), weight: 9 },
      anyEventIn('billing', userId, ['Started', 'Email']),
    ),
  };
  const weights = { accounts: 1, periods: 3, billing: 4 };
  return fc.oneof(
    { arbitrary: anyEventIn('app', appUser, appPages), weight: 5 },
    ...sources
      .filter(({ match }) => match in bySource)
      .map(({ match }) => ({
        arbitrary: bySource[match].map((record: object) => ({ ...record, source: match })),
        weight: weights[match],
      })),
  );
}

/** Each alias has one user, since of two the first to arrive wins. Chains, circles and repeated rows do occur. */
const anyLinks = (ids: string[]) =>
  fc
    .uniqueArray(fc.tuple(fc.constantFrom(...ids), fc.constantFrom(...ids), fc.integer({ min: 1, max: 2 })), {
      selector: ([alias]) => alias,
      maxLength: ids.length,
    })
    .map((links) =>
      links.flatMap(([alias, userId, times]) => Array<RawRecord>(times).fill({ source: 'links', alias, userId })),
    );

/** A business's records, in no order. */
export function anyRecords(business: Business, { ids = IDS, minLength = 1, maxLength = 45 } = {}) {
  const hasAliases = business.sources.some(({ kind }) => kind === 'aliases');
  const placed = fc.tuple(anyRecordOf(business, ids), fc.nat(99));
  return fc
    .tuple(
      fc.array(placed, { minLength, maxLength, size: 'max' }),
      hasAliases ? anyLinks(ids) : fc.constant([]),
      fc.array(fc.nat(99), { minLength: 10, maxLength: 10 }),
    )
    .map(([records, links, places]): RawRecord[] =>
      [...records, ...links.map((link, i) => [link, places[i]] as const)]
        .sort(([, a], [, b]) => a - b)
        // Through JSON, so that a counterexample shows only the fields that it has.
        .map(([record]) => JSON.parse(JSON.stringify(record))),
    );
}

/** `PROPERTY_RUNS=50` tries fifty times as many cases. */
export const runs = (seed: number, numRuns: number) => ({
  seed,
  numRuns: numRuns * Number(process.env.PROPERTY_RUNS ?? 1),
});
