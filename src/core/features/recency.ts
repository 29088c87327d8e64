import { DAY_MS, dayOf, midnightOf } from '../../support/time.js';
import type { Calendar } from '../profile/calendar.js';
import { addCounts, type Day, emptyTally, isActive } from '../profile/profile.js';
import { type Activity, windowActivity } from './activity.js';

export const LAST_DAYS = 3;

/** The very latest of what a user did. Models read it; features do not. */
export interface Recency {
  /** The last `LAST_DAYS`, without their sessions. */
  lastDays: Activity;
  /** By slot: the days since it last rose, taken as at noon. It looks no further back than the longest window. */
  daysWithout: number[];
}

/** The days from `start` up to `end` are those of the `longest` window. */
export function recencyOf(
  days: Day[],
  start: number,
  end: number,
  longest: Activity,
  { asOf, firstTs, calendar }: { asOf: number; firstTs: number; calendar: Calendar },
): Recency {
  const slots = longest.counts.length;
  const firstDay = calendar.daysBefore(dayOf(asOf - 1) + 1, LAST_DAYS);
  const { counts } = emptyTally(slots);
  let activeDays = 0;
  for (let i = end - 1; i >= start && days[i].day >= firstDay; i--) {
    addCounts(counts, days[i].counts);
    if (isActive(days[i])) activeDays++;
  }
  const daysSince = (time: number): number => Math.max(0, asOf - calendar.closeUp(time, asOf)) / DAY_MS;
  const exposureDays = Math.min(daysSince(midnightOf(firstDay)), Math.max(0, asOf - firstTs) / DAY_MS);
  const daysWithout = longest.counts.map((count, slot) => {
    if (count === 0) return longest.exposureDays;
    let last = end - 1;
    while (days[last].counts[slot] === 0) last--;
    return daysSince(midnightOf(days[last].day) + DAY_MS / 2);
  });
  return { lastDays: windowActivity([], 0, 0, exposureDays, counts, activeDays), daysWithout };
}
