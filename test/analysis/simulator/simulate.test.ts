import { describe, expect, it } from 'vitest';
import { encodeLines } from '../../../src/analysis/simulator/encode.js';
import type { SimulatedRecord } from '../../../src/analysis/simulator/record.js';
import { SCENARIOS, type Scenario, SHIFT_AFTER_MS } from '../../../src/analysis/simulator/scenarios.js';
import { simulate } from '../../../src/analysis/simulator/simulate.js';
import { DAY_MS } from '../../../src/support/time.js';

const START = Date.UTC(2018, 9, 1);
const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

function take(records: Iterable<SimulatedRecord>, count: number) {
  const taken: SimulatedRecord[] = [];
  for (const record of records) if (taken.push(record) === count) break;
  return taken;
}

function study(scenario: Scenario) {
  const byId = new Map<string, { pages: Record<string, number>; daily: number[]; cancelTs: number }>();
  let events = 0;
  for (const { userId, page, ts } of simulate({ users: 1000, days: 61, seed: 7, scenario })) {
    events++;
    if (!userId) continue;
    const user = byId.get(userId) ?? { pages: {}, daily: Array(61).fill(0), cancelTs: 0 };
    byId.set(userId, user);
    user.pages[page] = (user.pages[page] ?? 0) + 1;
    user.daily[Math.floor((ts - START) / DAY_MS)]++;
    if (page === 'Cancellation Confirmation') user.cancelTs = ts;
  }
  const users = [...byId.values()];
  return { events, users, leavers: users.filter((user) => user.cancelTs) };
}

type Users = ReturnType<typeof study>['users'];
const visits = (users: Users, page: string) => sum(users.map((user) => user.pages[page] ?? 0));

describe.each(SCENARIOS)('the %s scenario', (scenario) => {
  const options = { users: 30, days: 61, seed: 3, scenario };
  const log = [...simulate(options)];

  it('is in time order, within its days', () => {
    expect(log.findIndex((record, index) => record.ts < (log[index - 1]?.ts ?? START))).toBe(-1);
    expect(log.at(-1)?.ts).toBeLessThan(START + 61 * DAY_MS);
  });

  it('is the beginning of an endless run with the same seed, and not with another', () => {
    const text = (records: SimulatedRecord[]) => records.map(({ ts, userId, page }) => ts + userId + page).join();
    expect(text(take(simulate({ ...options, days: Infinity }), log.length)) === text(log)).toBe(true);
    expect(take(simulate({ ...options, seed: 4 }), 10)).not.toEqual(log.slice(0, 10));
  });

  it('ends a cancelling user with Cancel and its confirmation', () => {
    const leavers = log.filter(({ page }) => page === 'Cancel');
    expect(leavers.length).toBeGreaterThan(1);
    for (const { userId } of leavers) {
      const pages = log.filter((record) => record.userId === userId).map(({ page }) => page);
      expect(pages.slice(pages.indexOf('Cancel'))).toEqual(['Cancel', 'Cancellation Confirmation']);
    }
  });

  it('numbers the items of each session, and changes level only after a submitted change', () => {
    const items = new Map<number, number>();
    const levels = new Map<string, string>();
    const wrong = log.filter(({ sessionId, itemInSession, userId, level, page }) => {
      const ok = itemInSession === (items.get(sessionId) ?? 0) && (!userId || level === (levels.get(userId) ?? level));
      items.set(sessionId, itemInSession + 1);
      levels.set(userId, { 'Submit Upgrade': 'paid', 'Submit Downgrade': 'free' }[page] ?? level);
      return !ok;
    });
    expect(wrong).toEqual([]);
  });

  it('does not die out when its only user cancels', () => {
    const records = take(simulate({ users: 1, days: Infinity, seed: 1, scenario }), 40_000);
    expect(new Set(records.map(({ userId }) => userId).filter(Boolean)).size).toBeGreaterThan(1);
  });
});

describe('records', () => {
  const log = [...simulate({ users: 100, days: 10, seed: 1 })];

  it('are formatted as JSON.stringify would, at the size of real ones', () => {
    const edges = [0, 9, 10, 999_999_999, 1e9, 1e12 + 1, -5].map((registration) => ({ ...log[0], registration }));
    const records = [...log, ...edges];
    const text = encodeLines(records).toString();
    expect(text.split('\n')).toEqual([...records.map((record) => JSON.stringify(record)), '']);
    expect(text).toMatch(/"artist":"[^"]*[\u0080-\uffff]/);
    expect(text).toContain('"userAgent":"\\"Mozilla');
    expect(Buffer.byteLength(text) / log.length).toBeGreaterThan(450);
    expect(Buffer.byteLength(text) / log.length).toBeLessThan(500);
  });

  it('have 18 fields, and say nothing of a logged-out user', () => {
    const record = log.find(({ auth }) => auth === 'Logged Out') ?? {};
    expect(Object.keys(record)).toHaveLength(18);
    expect(record).toMatchObject({ userId: '', firstName: null, registration: null, userAgent: null });
  });

  it('carry ads mostly on the free level', () => {
    const ads = log.filter(({ page }) => page === 'Roll Advert');
    expect(ads.filter(({ level }) => level === 'free').length / ads.length).toBeGreaterThan(0.8);
  });
});

describe('61 days of 1,000 users', () => {
  const steady = study('steady');

  it('resemble the full Sparkify log', () => {
    const { events, users, leavers } = steady;
    const perUser = users.map(({ daily }) => sum(daily)).sort((a, b) => a - b);
    expect(users).toHaveLength(1000);
    expect(Math.abs(events / 1000 - 1200)).toBeLessThan(150);
    expect(Math.abs(visits(users, 'NextSong') / events - 0.79)).toBeLessThan(0.015);
    expect(1 - sum(perUser) / events).toBeCloseTo(0.03, 2);
    expect(Math.abs(leavers.length / 1000 - 0.22)).toBeLessThan(0.04);
    expect(perUser[900] / perUser[100]).toBeGreaterThan(10);
    expect(users.filter(({ daily }) => daily.findIndex(Boolean) > 45).length).toBeGreaterThan(10);
  });

  it('show a fall in activity before cancelling only in fade', () => {
    const lastWeekAgainstEarlier = (leavers: Users) => {
      const weeks = leavers.map(({ daily, cancelTs }) => daily.slice(0, Math.floor((cancelTs - START) / DAY_MS)));
      const long = weeks.filter((days) => days.length >= 28);
      return sum(long.flatMap((days) => days.slice(-7))) / sum(long.flatMap((days) => days.slice(-28, -21)));
    };
    expect(lastWeekAgainstEarlier(steady.leavers)).toBeGreaterThan(0.8);
    expect(lastWeekAgainstEarlier(study('fade').leavers)).toBeLessThan(0.6);
  });

  it('lose a different kind of listener after the shift', () => {
    const likesPerDislike = (leavers: Users, late: boolean) => {
      const group = leavers.filter(({ cancelTs }) => cancelTs >= START + SHIFT_AFTER_MS === late);
      return visits(group, 'Thumbs Up') / visits(group, 'Thumbs Down');
    };
    const change = ({ leavers }: typeof steady) => likesPerDislike(leavers, true) / likesPerDislike(leavers, false);
    expect(change(steady)).toBeLessThan(1.4);
    expect(change(study('shift'))).toBeGreaterThan(1.6);
  });
});
