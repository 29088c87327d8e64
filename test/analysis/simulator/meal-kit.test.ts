import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { MEAL_KIT_CONFIG } from '../../../src/analysis/simulator/meal-kit/config.js';
import type { Feed, MealKitRecord } from '../../../src/analysis/simulator/meal-kit/records.js';
import { simulateMealKit } from '../../../src/analysis/simulator/meal-kit/simulate.js';
import { DEFAULT_START_TS } from '../../../src/analysis/simulator/simulate.js';
import { DAY_MS, dayOf, HOUR_MS } from '../../../src/support/time.js';

const FEEDS = ['app', 'billing', 'customers', 'accounts'] as const;
const [USERS, DAYS] = [1500, 120];
const APP_END_TS = DEFAULT_START_TS + DAYS * DAY_MS;

const feedOf = <Name extends Feed>(all: MealKitRecord[], name: Name) =>
  all.filter((record): record is Extract<MealKitRecord, { feed: Name }> => record.feed === name);
const shareOf = <Item>(items: Item[], test: (item: Item) => boolean) => items.filter(test).length / items.length;

const records = [...simulateMealKit({ users: USERS, days: DAYS, seed: 1 })];
const app = feedOf(records, 'app');
const userOf = new Map(feedOf(records, 'customers').map(({ row }) => [row.customer_id, row.user_id]));
const billing = feedOf(records, 'billing').map(({ ts, row: { type, data } }) => ({
  ...data,
  ts,
  type,
  userId: userOf.get(data.customer) as string,
  reason: 'reason' in data ? data.reason : null,
}));

const people = new Map(
  feedOf(records, 'accounts').map(({ ts, row }) => [
    row.id,
    { enteredTs: ts, visits: [] as number[], mails: [] as number[], bills: [] as typeof billing },
  ]),
);
const person = (userId: string) => people.get(userId) ?? expect.unreachable(`${userId} has no account`);
for (const { ts, row } of app) {
  if (row.event === 'App Opened') person(row.user.id).visits.push(ts);
  if (row.event === 'Email Delivered') person(row.user.id).mails.push(ts);
}
for (const bill of billing) person(bill.userId).bills.push(bill);

const isDeparture = ({ reason, status }: (typeof billing)[number]) => reason === 'requested' || status === 'unpaid';
const departures = billing.filter(isDeparture);
const countWithin = (times: number[], fromTs: number, endTs: number) =>
  times.filter((ts) => ts >= fromTs && ts < endTs).length;

/** Departures a subscribed day, over the billing events that `counts` accepts and the time until each one's next. */
function leavingRate(counts: (bill: (typeof billing)[number], hasReturned: boolean) => boolean): number {
  let [left, days] = [0, 0];
  for (const { bills } of people.values()) {
    let hasReturned = false;
    for (const [index, bill] of bills.entries()) {
      hasReturned ||= bill.reason === 'return';
      const next = bills[index + 1];
      if (!next || isDeparture(bill) || !counts(bill, hasReturned)) continue;
      days += (next.ts - bill.ts) / DAY_MS;
      left += Number(isDeparture(next));
    }
  }
  return left / days;
}

describe('the feeds', () => {
  it('depend only on the options, and begin a longer run', () => {
    const run = (days: number, seed: number) => [...simulateMealKit({ users: 60, days, seed })];
    const [short, long] = [run(10, 4), run(30, 4)];
    expect(run(10, 4)).toEqual(short);
    expect(run(10, 5)).not.toEqual(short);
    for (const feed of FEEDS) {
      expect(feedOf(long, feed).slice(0, feedOf(short, feed).length)).toEqual(feedOf(short, feed));
    }
  });

  it('come in time order, with billing three days past the app', () => {
    expect(records.findIndex(({ ts }, index) => ts < (records[index - 1]?.ts ?? DEFAULT_START_TS))).toBe(-1);
    expect(app.every(({ ts, row }) => Date.parse(row.timestamp) === ts)).toBe(true);
    expect(feedOf(records, 'billing').every(({ ts, row }) => row.created * 1000 === ts)).toBe(true);
    expect(dayOf(app[app.length - 1].ts)).toBe(dayOf(APP_END_TS) - 1);
    expect(dayOf(billing[billing.length - 1].ts)).toBe(dayOf(APP_END_TS) + 2);
  });

  it('give every customer and billing event an id of their own', () => {
    expect([people.size, userOf.size]).toEqual([USERS, USERS]);
    expect(new Set(feedOf(records, 'billing').map(({ row }) => row.id)).size).toBe(billing.length);
  });

  it('keep everyone in the tables when they start in the middle of a day', () => {
    const startTs = Date.UTC(2024, 1, 28, 20);
    const late = [...simulateMealKit({ users: 500, days: 2, seed: 1, startTs })];
    const accounts = new Set(feedOf(late, 'accounts').map(({ row }) => row.id));
    expect(Math.min(...late.map(({ ts }) => ts))).toBe(startTs);
    expect(new Set(feedOf(late, 'app').map(({ row }) => accounts.has(row.user.id)))).toEqual(new Set([true]));
  });
});

describe('billing', () => {
  it('holds one subscription at a time, and is silent about one that has ended', () => {
    const faults = [...people.values()].flatMap(({ bills }) =>
      bills.filter((bill, index) => {
        const previous = bills[index - 1];
        if (!previous) return false;
        const hadEnded = ['canceled', 'unpaid'].includes(previous.status);
        const isAnother = bill.subscription !== previous.subscription;
        return hadEnded !== isAnother || hadEnded !== (bill.type === 'subscription.created');
      }),
    );
    expect(faults).toEqual([]);
  });

  it('changes a plan by ending a subscription and starting another at once', () => {
    const ends = billing.filter(({ reason, status }) => reason === 'plan_change' && status === 'canceled');
    expect(ends.length).toBeGreaterThan(50);
    for (const end of ends) {
      const { bills } = person(end.userId);
      const start = bills[bills.indexOf(end) + 1];
      expect(start.ts - end.ts).toBe(2000);
      expect(start.plan.mrr).not.toBe(end.plan.mrr);
    }
  });

  it('recovers most failed payments, and gives up after four attempts', () => {
    const count = (status: string) => billing.filter((bill) => bill.status === status).length;
    expect(count('unpaid')).toBeGreaterThan(20);
    expect(count('unpaid')).toBeLessThan(count('past_due') / 4);
    for (const end of billing.filter(({ status }) => status === 'unpaid')) {
      const invoices = person(end.userId).bills.filter(({ ts, type }) => ts < end.ts && type.startsWith('invoice'));
      expect(invoices.slice(-4)).toMatchObject([1, 2, 3, 4].map((attempt) => ({ status: 'open', attempt })));
    }
  });
});

describe('customers', () => {
  it('differ widely in how often they visit, and visit most on Sundays', () => {
    const visits = [...people.values()].map(({ visits }) => visits.length).sort((a, b) => a - b);
    expect(visits[USERS * 0.9]).toBeGreaterThan(8 * visits[USERS * 0.1]);
    const on = (weekday: number) => shareOf(app, ({ ts }) => new Date(ts).getUTCDay() === weekday);
    expect(on(0)).toBeGreaterThan(1.6 * on(6));
  });

  it('leave at a few percent a week, and sooner on the smallest plan', () => {
    expect(7 * leavingRate(() => true)).toBeGreaterThan(0.02);
    expect(7 * leavingRate(() => true)).toBeLessThan(0.04);
    const on = (name: string) => leavingRate(({ plan }) => plan.name === name);
    expect(on('solo')).toBeGreaterThan(1.2 * on('family'));
  });

  it('sometimes return, and are then likelier to leave', () => {
    const returning = billing.filter(({ reason }) => reason === 'return').length / departures.length;
    expect(returning).toBeGreaterThan(0.15);
    expect(returning).toBeLessThan(0.3);
    expect(leavingRate((_, hasReturned) => hasReturned)).toBeGreaterThan(
      1.3 * leavingRate((_, hasReturned) => !hasReturned),
    );
  });

  it('sometimes fade before they cancel, but more often give no sign', () => {
    const trends = departures.flatMap(({ userId, ts, reason }) => {
      const midnight = dayOf(ts) * DAY_MS;
      const visitsIn = (from: number, to: number) =>
        countWithin(person(userId).visits, midnight - from * DAY_MS, midnight - to * DAY_MS);
      const usualWeek = visitsIn(49, 28) / 3;
      return reason === 'requested' && ts < APP_END_TS && usualWeek >= 3 ? visitsIn(7, 0) / usualWeek : [];
    });
    expect(shareOf(trends, (trend) => trend < 0.35)).toBeGreaterThan(0.2);
    expect(shareOf(trends, (trend) => trend > 0.6)).toBeGreaterThan(0.4);
  });

  it('get mail while silent, and nothing but mail once they have left', () => {
    const lastMonthTs = APP_END_TS - 28 * DAY_MS;
    const silent = [...people.values()].filter(
      ({ enteredTs, visits, bills }) =>
        enteredTs < lastMonthTs && !bills.some(isDeparture) && countWithin(visits, lastMonthTs, APP_END_TS) === 0,
    );
    expect(silent.length).toBeGreaterThan(3);
    expect(shareOf(silent, ({ mails }) => countWithin(mails, lastMonthTs, APP_END_TS) >= 4)).toBe(1);
    for (const departure of departures) {
      const { bills, visits, mails } = person(departure.userId);
      const backTs = Math.min(bills[bills.indexOf(departure) + 1]?.ts ?? Infinity, APP_END_TS);
      expect(countWithin(visits, departure.ts, backTs)).toBe(0);
      if (backTs - departure.ts > 8 * DAY_MS) expect(countWithin(mails, departure.ts, backTs)).toBeGreaterThan(0);
    }
  });
});

describe('the config', () => {
  const config = parse(MEAL_KIT_CONFIG);
  const valueAt = (row: object, path: string) => path.split('.').reduce((value, key) => value?.[key], row);
  const events = [...app, ...feedOf(records, 'billing')].map(({ row }) => row);
  const matching = (entry) => {
    const { event, where = {} } = typeof entry === 'string' ? { event: entry } : entry;
    return events.filter(
      (row) =>
        ('event' in row ? row.event : row.type) === event &&
        Object.entries(where).every(([path, wanted]) => [wanted].flat().includes(valueAt(row, path))),
    );
  };

  it('names only fields that the feeds have', () => {
    const firstRows = FEEDS.map((feed) => feedOf(records, feed)[0].row);
    const missingFrom = (rows: object[], paths: Record<string, string>) =>
      Object.values(paths).filter((path) => rows.every((row) => valueAt(row, path) === undefined));
    expect(config.sources.map(({ match }) => match)).toEqual(FEEDS.map((feed) => `${feed}*`));
    expect(config.sources.flatMap(({ fields }, index) => missingFrom([firstRows[index]], fields))).toEqual([]);
    expect(missingFrom(firstRows, config.attributes)).toEqual([]);
  });

  it('names every event that occurs, and no other', () => {
    const { churnEvents, startEvents, exitEvents, passiveEvents, otherEvents, counters } = config;
    const lists = [churnEvents, startEvents, exitEvents, passiveEvents, otherEvents];
    const matches = [...lists.flat(), ...counters.flatMap((counter) => counter.events)].map(matching);
    expect(matches.map((rows) => rows.length)).not.toContain(0);
    expect(new Set(matches.flat()).size).toBe(events.length);
  });

  it('has a grace that no true return falls within', () => {
    const absences = departures.map((end) => {
      const { bills } = person(end.userId);
      return (bills[bills.indexOf(end) + 1]?.ts ?? Infinity) - end.ts;
    });
    expect(Math.min(...absences)).toBeGreaterThan(Number(config.renewalGrace.replace(/h$/, '')) * HOUR_MS);
  });

  it("borrows none of the music app's words", () => {
    expect(config.presetCounters).toBe(false);
    expect(MEAL_KIT_CONFIG).not.toMatch(/song|level|downgrade/i);
  });
});
