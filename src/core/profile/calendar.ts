import { type DayRange, midnightOf } from '../../support/time.js';

/** Days on which most of what users did never reached us. */
export interface TrafficGap extends DayRange {
  /** The share of the usual traffic that did. */
  seen: number;
}

/** Counts time as the models do: leaving out what we could not see, so that it is nobody's silence. */
export class Calendar {
  /** The gaps are in order, and do not overlap. */
  constructor(readonly gaps: readonly TrafficGap[] = []) {}

  /** The first of the `count` days before `day`, not counting gaps. With days 32 to 51 a gap, 7 before 55 is 28. */
  daysBefore(day: number, count: number): number {
    let first = day - count;
    for (let i = this.gaps.length - 1; i >= 0 && this.gaps[i].endDay > first; i--) {
      const { firstDay, endDay } = this.gaps[i];
      first -= Math.max(0, Math.min(endDay, day) - firstDay);
    }
    return first;
  }

  /** Moves a past time towards `asOf` by what was not seen between them. */
  closeUp(time: number, asOf: number): number {
    let unseenMs = 0;
    for (const { firstDay, endDay, seen } of this.gaps) {
      unseenMs += (1 - seen) * Math.max(0, Math.min(asOf, midnightOf(endDay)) - Math.max(time, midnightOf(firstDay)));
    }
    return time + unseenMs;
  }
}

/** Every day counts, as it does in exported features. */
export const PLAIN_CALENDAR = new Calendar();
