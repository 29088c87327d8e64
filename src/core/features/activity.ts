import type { SessionPart } from '../profile/profile.js';

/** What a user did in one window, or in their lifetime. */
export interface Activity {
  /** How much of the period lies between the user's first event and `asOf`: the denominator of a daily rate. */
  exposureDays: number;
  /** By slot of `Rules`, with sums still in millionths. */
  counts: number[];
  activeDays: number;
  /** Sessions with an event in the period, at their whole length. */
  sessions: number;
  sessionMs: number;
  /** From the first session's start to the last one's end, less the time spent in sessions. */
  betweenSessionsMs: number;
}

export function windowActivity(
  allSessions: SessionPart[],
  from: number,
  to: number,
  exposureDays: number,
  counts: number[],
  activeDays: number,
): Activity {
  let sessions = 0;
  let sessionMs = 0;
  let firstStart = Infinity;
  let lastEnd = -Infinity;
  for (const { start, end } of allSessions) {
    if (end < from || start >= to) continue;
    sessions++;
    sessionMs += end - start;
    if (start < firstStart) firstStart = start;
    if (end > lastEnd) lastEnd = end;
  }
  const betweenSessionsMs = Math.max(0, lastEnd - firstStart - sessionMs);
  return { exposureDays, counts, activeDays, sessions, sessionMs, betweenSessionsMs };
}
