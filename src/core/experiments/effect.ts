import { type Interval, shareInterval } from '../evaluation/intervals.js';

export interface GroupCounts {
  users: number;
  left: number;
  /** Those of the users who may have left as well. */
  unknown?: number;
}

export interface Estimate {
  estimate: number;
  low: number;
  high: number;
}

/** Newcombe's interval joins each group's Wilson interval. Unlike the usual one it holds where few or none have left. */
function lowestDifference(ofOne: GroupCounts, ofOther: GroupCounts): number {
  const one = ofOne.left / ofOne.users;
  const other = (ofOther.left + (ofOther.unknown ?? 0)) / ofOther.users;
  const [low] = shareInterval(one, ofOne.users) as Interval;
  const [, high] = shareInterval(other, ofOther.users) as Interval;
  return one - other - Math.hypot(one - low, high - other);
}

/** The holdout's rate less the treated one's. The 95% interval holds whatever became of the unknown users. */
export const effectOf = (treated: GroupCounts, holdout: GroupCounts): Estimate => ({
  estimate: holdout.left / holdout.users - treated.left / treated.users,
  low: lowestDifference(holdout, treated),
  high: -lowestDifference(treated, holdout),
});
