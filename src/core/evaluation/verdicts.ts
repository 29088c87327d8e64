import { counted, formatCount } from '../../support/format.js';
import type { Interval } from './intervals.js';

/** With 30 leavers ROC-AUC is known to within about 0.1, which is the least that tells a fair model from a guess. */
export const ENOUGH_TO_JUDGE = 30;
const ENOUGH_TO_RELY_ON = 100;

/** What these words need of a judgement. */
interface Judged {
  days: number;
  users: number;
  leavers: number;
  tooEarly: boolean;
  intervals: { rocAuc: Interval | null };
}

export const isTooEarly = (leavers: number, stayers: number): boolean =>
  !(Math.min(leavers, stayers) >= ENOUGH_TO_JUDGE);

/** `past` is what the leavers did, such as "cancelled". */
export const basisOf = ({ days, users, leavers }: Judged, past: string): string =>
  `${counted(days, 'day')} of risks for ${counted(users, 'user')} or more, of whom ${leavers > 0 ? `at least ${formatCount(leavers)}` : 'none'} ${past}`;

/** Why to distrust the figures. Null when there are enough people behind them. */
export function cautionOf(judged: Judged, past: string): string | null {
  if (judged.days === 0) return 'Too early to judge: no risk has a known outcome yet.';
  const basis = `The figures rest on ${basisOf(judged, past)}.`;
  if (judged.tooEarly)
    return `Too early to judge. ${basis} Judging takes ${ENOUGH_TO_JUDGE} who ${past} and ${ENOUGH_TO_JUDGE} who did not.`;
  return judged.leavers < ENOUGH_TO_RELY_ON
    ? `Still rough. ${basis} With fewer than ${ENOUGH_TO_RELY_ON}, go by the intervals.`
    : null;
}

/** Tallies do not pair the two models' risks for a user, so this asks that the intervals part, which is strict. */
export function comparisonOf(challenger: Judged, online: Judged, past: string): string {
  const [ours, theirs] = [challenger.intervals.rocAuc, online.intervals.rocAuc];
  if (challenger.days === 0) return 'Too early to compare: no risk of the challenger has a known outcome yet.';
  const basis = `The comparison rests on ${basisOf(challenger, past)}.`;
  if (challenger.tooEarly || !ours || !theirs)
    return `Too early to compare. ${basis} It takes ${ENOUGH_TO_JUDGE} who ${past} and ${ENOUGH_TO_JUDGE} who did not.`;
  if (ours[0] > theirs[1]) return `The challenger ranks better, beyond chance. ${basis}`;
  if (ours[1] < theirs[0]) return `The challenger ranks worse, beyond chance. ${basis}`;
  return `The two intervals of ROC-AUC overlap, so neither model is shown to rank better. ${basis}`;
}
