import { midnightOf } from '../../support/time.js';
import { isInAudience, perTarget, TARGET, type Target } from '../business/targets.js';
import { type Ledger, lastEventBefore, modelLedger, type Profile } from './profile.js';

export interface UserStatus {
  status: 'unseen' | 'active' | 'dormant' | 'cancelled';
  /** The cancellation, or else the last event that a model may see. -Infinity for an unseen user. */
  since: number;
}

/**
 * Where a user stands at `time`, a midnight or Infinity, by the events before it. One whose last event came before
 * `dormantBefore` is dormant. Nothing else decides whether somebody has cancelled.
 */
export function statusAt(profile: Profile, time: number, dormantBefore = -Infinity): UserStatus {
  const { cancelledAt } = profile;
  if (cancelledAt !== null && cancelledAt < time) return { status: 'cancelled', since: cancelledAt };
  const since = lastEventBefore(modelLedger(profile), time);
  return { status: since === -Infinity ? 'unseen' : since < dormantBefore ? 'dormant' : 'active', since };
}

/** Null for a user who had not cancelled by `time`. */
export function cancellationBefore(profile: Profile, time = Infinity): number | null {
  const { status, since } = statusAt(profile, time);
  return status === 'cancelled' ? since : null;
}

/** Null for a target whose audience the user was not in. */
export type Labels = Record<Target, boolean | null>;

function paidBefore({ days, archive }: Ledger, day: number): boolean | null {
  return (days.findLast((past) => past.day < day && past.paid !== null) ?? archive)?.paid ?? null;
}

/** What came of a user who was observed at the midnight that opens `day`. */
export function labelsOf(profile: Profile, day: number, horizonDays: number): Labels {
  const endDay = day + horizonDays;
  const paid = paidBefore(modelLedger(profile), day);
  return perTarget((target) => {
    const { outcome } = TARGET[target];
    if (!isInAudience(target, paid)) return null;
    if (outcome === 'cancelled') return statusAt(profile, midnightOf(endDay)).status === outcome;
    return profile.ledger.days.some(
      (later) => later.day >= day && later.day < endDay && later.counts[outcome.slot] > 0,
    );
  });
}
