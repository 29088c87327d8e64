import type { Rules } from '../business/rules.js';
import { isAwayAt, type Stay } from './stay.js';
import type { Exposure } from './survival.js';
import type { Watch } from './watch.js';

/** The time that a curve follows a user for: up to the first departure that we saw. A return does not undo it. */
export interface Spell {
  /** Whether `originDay` is the day of joining, or only the first on which we saw them. */
  hasJoinDay: boolean;
  originDay: number;
  /** At risk from `firstDay` up to, but not including, `endDay`. */
  firstDay: number;
  endDay: number;
  left: boolean;
}

/**
 * Somebody who joined before the log began is known only because they stayed until we saw them. Counting them as at
 * risk before that would make old cohorts look immortal.
 */
function entryDayOf({ seenDay }: Stay, joinDay: number, watch: Watch): number {
  if (joinDay >= watch.logDay) return joinDay;
  return Math.max(watch.firstDay, seenDay <= joinDay ? joinDay : seenDay + 1);
}

/** Null for a user who was never at risk while we watched. */
export function spellOf(stay: Stay, { targets }: Rules, watch: Watch): Spell | null {
  if (stay.tracedFrom > -Infinity) return null;
  // Rolled-up days do not show whether somebody had gone silent before.
  const isTraced = targets.churn.outcome !== 'silent' || stay.seenDay >= watch.firstDay;
  const joinDay = isTraced ? stay.joinDay : null;
  const originDay = joinDay ?? Math.max(stay.seenDay, watch.firstDay);
  const firstDay = joinDay === null ? originDay : entryDayOf(stay, joinDay, watch);
  if (!isTraced && isAwayAt(stay, firstDay)) return null;
  const departure = isTraced ? stay.departures[0] : stay.departures.find(({ leftDay }) => leftDay >= firstDay);
  const leftDay = departure?.leftDay ?? Infinity;
  const endDay = Math.min(leftDay + 1, watch.endDay);
  if (firstDay >= endDay) return null;
  return { hasJoinDay: joinDay !== null, originDay, firstDay, endDay, left: leftDay < watch.endDay };
}

/** The spell without the `skipped` days, on which nobody is at risk and nobody leaves. */
export function exposuresOf({ originDay, firstDay, endDay, left }: Spell, skipped: Watch['blind']): Exposure[] {
  const exposures: Exposure[] = [];
  let from = firstDay;
  const addUpTo = (day: number): void => {
    if (day > from) exposures.push({ entry: from - originDay, exit: day - originDay, left: left && day === endDay });
  };
  for (const days of skipped) {
    if (days.firstDay >= endDay) break;
    addUpTo(days.firstDay);
    from = Math.max(from, days.endDay);
  }
  addUpTo(endDay);
  return exposures;
}
