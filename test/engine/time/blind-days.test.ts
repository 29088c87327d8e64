import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { randomPoisson } from 'd3-random';
import { describe, expect, it } from 'vitest';
import { findBlindDays } from '../../../src/engine/time/blind-days.js';
import { DailyCounts } from '../../../src/engine/time/daily-counts.js';
import { labelSettings } from '../../../src/engine/time/settings.js';
import { seededRandom } from '../../../src/support/random.js';
import { resolveSettings } from '../../../src/support/settings/resolve.js';
import { dayOfDate } from '../../../src/support/time.js';
import { hasPublicData, publicData } from '../../support/public-data.js';

const NOTHING_DECLARED = { outages: [], normalDays: [] };
const within = (day: number, first: number, end: number) => day >= first && day < end;
const shown = ({ blind }) => blind.map(({ firstDay, endDay, cause }) => `${cause} ${firstDay}-${endDay}`);

/** Poisson counts with these means. */
function blindIn(
  length: number,
  users: (day: number) => number,
  cancellations: (day: number) => number,
  seed = 1,
  settings = NOTHING_DECLARED,
) {
  const poisson = randomPoisson.source(seededRandom(seed));
  const byDay = Array.from({ length }, (_, day) => {
    const active = poisson(users(day))();
    return [day, { events: active, users: active, cancellations: poisson(cancellations(day))() }];
  });
  return shown(findBlindDays(new DailyCounts(new Map(byDay)), length, length, settings));
}

const SEEDS = Array.from({ length: 30 }, (_, i) => i);

describe('no day is blind', () => {
  const open = (day: number) => (day % 7 === 5 ? 0 : 1);
  const lull = (day: number) => (within(day, 50, 64) ? 0.3 : 1);
  const longWeekend = (day: number) => (within(day, 60, 64) ? 0 : open(day));
  it.each([
    ['with one cancellation a week', () => 80, () => 1 / 7],
    ['with a handful of users', () => 3, () => 0.05],
    ['in a shop that is closed on Saturdays', (day) => 500 * open(day), (day) => 30 * open(day)],
    ['in an office tool that rests at weekends', (day) => (day % 7 > 4 ? 0 : 500), (day) => (day % 7 > 4 ? 0 : 30)],
    ['over that shop’s long weekend', (day) => 500 * longWeekend(day), (day) => 30 * longWeekend(day)],
    ['in a holiday lull', (day) => 1000 * lull(day), (day) => 20 * lull(day)],
    ['when cancellations are booked once a week', () => 1000, (day) => (day % 7 === 0 ? 70 : 0)],
    ['or once a month', () => 1000, (day) => (day % 30 === 10 ? 300 : 0)],
    ['after a wave of leavers', () => 1000, (day) => (day === 40 ? 500 : 5)],
    ['when churn halves', () => 1000, (day) => (day < 40 ? 20 : 10)],
    ['after every account was imported on the first day', (day) => (day === 0 ? 50_000 : 300), () => 3],
  ])('%s', (_name, users, cancellations) => {
    expect(SEEDS.flatMap((seed) => blindIn(180, users, cancellations, seed))).toEqual([]);
  });

  it.skipIf(!hasPublicData).each(['oulad-2013B', 'oulad-2013J'])('at any time in the real log %s', (name) => {
    const lines = gunzipSync(readFileSync(publicData(`${name}/input/events.csv.gz`)))
      .toString()
      .trim()
      .split('\n');
    const byDate = new Map();
    for (const [ts, userId, page] of lines.slice(1).map((line) => line.split(','))) {
      const day = byDate.get(ts.slice(0, 10)) ?? { users: new Set(), cancellations: 0 };
      byDate.set(ts.slice(0, 10), day);
      day.users.add(userId);
      if (page === 'withdrew') day.cancellations++;
    }
    const counts = new DailyCounts(
      new Map(
        [...byDate].map(([date, { users, cancellations }]) => [
          dayOfDate(date),
          { events: 1, users: users.size, cancellations },
        ]),
      ),
    );
    expect(counts.activeDays.length).toBeGreaterThan(250);
    expect(counts.activeDays.flatMap((day) => shown(findBlindDays(counts, day, day, NOTHING_DECLARED)))).toEqual([]);
  });
});

describe('blind days', () => {
  it.each([
    ['one empty day', (day) => (day === 30 ? 0 : 500), () => 5, ['no_traffic 30-31']],
    ['a trickle', (day) => (within(day, 30, 45) ? 25 : 500), () => 5, ['no_traffic 30-45']],
    ['an outage in the first week', (day) => (within(day, 4, 12) ? 0 : 500), () => 5, ['no_traffic 4-12']],
    [
      'a week’s outage in a shop that closes',
      (day) => (day % 7 === 5 || within(day, 28, 35) ? 0 : 500),
      () => 5,
      ['no_traffic 28-35'],
    ],
    [
      'a dead billing feed that comes back',
      () => 500,
      (day) => (within(day, 30, 45) ? 0 : 20),
      ['no_cancellations 30-45'],
    ],
    ['a dead feed, however long', () => 500, (day) => (day < 30 ? 20 : 0), ['no_cancellations 30-120']],
    ['a lasting fall, until it is the new normal', (day) => (day < 30 ? 5000 : 200), () => 5, ['no_traffic 30-58']],
    ['the same in cancellations', () => 5000, (day) => (day < 30 ? 200 : 8), ['no_cancellations 30-58']],
  ])('include %s', (_name, users, cancellations, expected) => {
    expect(blindIn(120, users, cancellations)).toEqual(expected);
  });

  it('end where an operator says that the new level is real', () => {
    const settings = { outages: [], normalDays: [{ firstDay: 30, endDay: 37 }] };
    expect(
      blindIn(
        120,
        (day) => (day < 30 ? 5000 : 200),
        () => 5,
        1,
        settings,
      ),
    ).toEqual([]);
  });
});

describe('the settings', () => {
  const resolve = (flags: object) => resolveSettings(labelSettings, { flags });

  it('take dates, ranges and open ends', () => {
    expect(resolve({ outages: '1970-01-02..1970-01-03, 1970-01-10,1970-02-01..', labelDelay: '0d' })).toEqual({
      labelDelay: 0,
      normalDays: [],
      outages: [
        { firstDay: 1, endDay: 3 },
        { firstDay: 9, endDay: 10 },
        { firstDay: 31, endDay: Infinity },
      ],
    });
  });

  it.each(['2026-03-04..2026-03-01', '2026-02-30', '03/01/2026', '..2026-03-01', '2026-03-01..soon'])(
    'refuse %s',
    (outages) => {
      expect(() => resolve({ outages })).toThrow(/^--outages.*expected ranges such as/);
    },
  );
});
