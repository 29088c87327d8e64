import type { QualityTally } from './quality.js';

export interface DailyTally {
  day: number;
  tally: QualityTally;
}

/** How many people stand behind some days' tallies, which name nobody. */
export interface Evidence {
  /** The days that have observations. */
  days: number;
  /** At least this many different users were observed. */
  users: number;
  /** At least this many separate outcomes are behind the positives. */
  leavers: number;
  /** How many positives tell as much as one independent case. */
  repeats: number;
}

interface DayCounts {
  day: number;
  observations: number;
  /** As counted, with no weights. */
  leavers: number;
}

/** Days that lie `spanDays` apart share no outcome, so their positives add up. This finds the best such days. */
function leaversOf(days: DayCounts[], spanDays: number): number {
  const mostUpTo: number[] = [];
  for (const { day, leavers } of days) {
    const apart = days.findLastIndex((earlier) => day - earlier.day >= spanDays);
    mostUpTo.push(Math.max(mostUpTo.at(-1) ?? 0, leavers + (mostUpTo[apart] ?? 0)));
  }
  return Math.round(mostUpTo.at(-1) ?? 0);
}

/**
 * One outcome makes a positive on up to `spanDays` days in a row. With a span of 7, two neighbouring days share 6/7 of
 * their positives, and over 28 days it takes 6.4 positives to make one case. The days must be in rising order.
 */
export function evidenceOf(tallies: DailyTally[], spanDays: number): Evidence {
  let [observations, positives, squaredWeights] = [0, 0, 0];
  const days = tallies.flatMap(({ day, tally: { bands, surplus = [0, 0] } }): DayCounts | [] => {
    let [count, hits] = [0, 0];
    for (const band of Object.values(bands)) [count, hits] = [count + band[0], hits + band[1]];
    observations += count;
    positives += hits;
    squaredWeights += hits + surplus[1];
    return count > 0 ? { day, observations: count, leavers: hits - surplus[0] } : [];
  });
  let shared = 0;
  for (const a of days)
    for (const b of days)
      shared += Math.max(0, 1 - Math.abs(a.day - b.day) / spanDays) * Math.sqrt(a.observations * b.observations);
  return {
    days: days.length,
    users: Math.round(Math.max(0, ...days.map((day) => day.observations))),
    leavers: leaversOf(days, spanDays),
    repeats: (shared / observations || 1) * (squaredWeights / positives || 1),
  };
}
