/*
 * How long a dead billing feed takes to be noticed: random daily cancellations at a steady rate stop after 60 days. It
 * also runs 100 years with no fault at each rate, and counts false alarms. It takes about 10 minutes.
 */
import { randomPoisson } from 'd3-random';
import { findBlindDays } from '../../src/engine/time/blind-days.js';
import { DailyCounts, type DayCounts } from '../../src/engine/time/daily-counts.js';
import { textTable } from '../../src/support/format.js';
import { seededRandom } from '../../src/support/random.js';

const [RUNS, YEAR_DAYS, ACTIVE_USERS] = [100, 365, 1000];
const FEED_DIES_ON_DAY = 60;
const PER_DAY = {
  '200 a day': 200,
  '30 a day': 30,
  '10 a day': 10,
  '5 a day': 5,
  '2 a day': 2,
  '1 a day': 1,
  '2 a week': 2 / 7,
  '1 a week': 1 / 7,
};

/** Random cancellations at a steady rate, judged at each midnight of a year from `firstDay`. Infinity if never blind. */
function daysUntilBlind(seed: number, firstDay: number, cancellationsOn: (day: number) => number): number {
  const poisson = randomPoisson.source(seededRandom(seed));
  const byDay = new Map<number, DayCounts>();
  for (let day = 0; day < firstDay + YEAR_DAYS; day++)
    byDay.set(day, {
      events: ACTIVE_USERS,
      passive: 0,
      users: ACTIVE_USERS,
      cancellations: poisson(cancellationsOn(day))(),
    });
  const counts = new DailyCounts(byDay);
  for (let end = firstDay + 1; end <= firstDay + YEAR_DAYS; end++)
    if (findBlindDays(counts, end, end, { outages: [], normalDays: [] }).blind.length > 0) return end - firstDay;
  return Infinity;
}

const seeds = Array.from({ length: RUNS }, (_, seed) => seed);
const rows = Object.entries(PER_DAY).map(([name, rate]) => {
  const waits = seeds.map((seed) =>
    daysUntilBlind(seed, FEED_DIES_ON_DAY, (day) => (day < FEED_DIES_ON_DAY ? rate : 0)),
  );
  const median = waits.sort((a, b) => a - b)[RUNS / 2];
  const falseAlarms = seeds.filter((seed) => daysUntilBlind(seed, 0, () => rate) < Infinity);
  return [name, median > YEAR_DAYS ? 'over a year' : String(median), `${falseAlarms.length} of ${RUNS}`];
});
console.log(textTable([['Cancellations', 'Median days until a dead feed shows', 'Years with a false alarm'], ...rows]));
