import { mergeQualityTallies, type QualityTally, topOf } from './tally.js';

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
  /** The same within a part of this many rows. It is higher where the weighted rows could all lie in that part. */
  repeatsAmong(rows: number): number;
}

interface DayCounts {
  day: number;
  observations: number;
  /** These two are as counted, with no weights. */
  users: number;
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
  const merged = mergeQualityTallies(tallies.map(({ tally }) => tally));
  const days = tallies.flatMap(({ day, tally }): DayCounts | [] => {
    const { observations, positives } = topOf(tally);
    const [extraRows, , extraPositives] = tally.surplus ?? [0, 0, 0];
    const counted = { users: observations - extraRows, leavers: positives - extraPositives };
    return observations > 0 ? { day, observations, ...counted } : [];
  });
  const { observations, positives } = topOf(merged);
  const [extraRows, rowSquares, , positiveSquares] = merged.surplus ?? [0, 0, 0, 0];
  let shared = 0;
  for (const a of days)
    for (const b of days)
      shared += Math.max(0, 1 - Math.abs(a.day - b.day) / spanDays) * Math.sqrt(a.observations * b.observations);
  const overDays = shared / observations || 1;
  const repeats = overDays * (1 + (positiveSquares / positives || 0));
  const usualWeight = rowSquares / extraRows || 1;
  return {
    days: days.length,
    users: Math.round(Math.max(0, ...days.map(({ users }) => users))),
    leavers: leaversOf(days, spanDays),
    repeats,
    repeatsAmong: (rows) => Math.max(repeats, overDays * Math.min(usualWeight, 1 + (rowSquares / rows || 0))),
  };
}
