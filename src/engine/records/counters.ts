import type { RejectionReason } from '../../core/events/entry.js';

/** Each shard keeps these in the same commit as the change they count, so their sums are exact. */
export const COUNTER = {
  applied: 'applied',
  anonymous: 'anonymous',
  /** Applied, but older than the retained days. */
  expired: 'expired',
  /** Applied, with a page that the definitions do not name. */
  unknownPage: 'unknownPage',
  deadLettersDropped: 'deadLettersDropped',
  users: 'users',
  onRoster: 'onRoster',
  sessions: 'sessions',
  cancelledUsers: 'cancelledUsers',
  /** Unlike `cancelledUsers`, an erasure does not lower it. */
  cancellations: 'cancellations',
  riskMillionths: 'riskMillionths',
  cohortsLearned: 'cohortsLearned',
  /** Commits that changed a user, by which a snapshot sees that a writer was at work. */
  userCommits: 'userCommits',
} as const;

export const REJECTED_PREFIX = 'rejected:';
export const CANCELLED_PREFIX = 'cancelled:';

export const rejectedCounter = (reason: RejectionReason): string => REJECTED_PREFIX + reason;
export const cancelledCounter = (day: number): string => CANCELLED_PREFIX + day;

const BAND_STARTS = [0, 0.005, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.5];

export const RISK_BANDS = BAND_STARTS.map((from, i) => ({
  from,
  to: BAND_STARTS[i + 1] ?? 1,
  counter: `band:${from}`,
}));

export function bandCounter(risk: number): string {
  let band = 0;
  while (band + 1 < BAND_STARTS.length && risk >= BAND_STARTS[band + 1]) band++;
  return RISK_BANDS[band].counter;
}
