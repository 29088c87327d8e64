import { dayOf, midnightOf } from '../../support/time.js';
import type { Rules } from '../business/rules.js';
import { isInAudience, perTarget, type Target } from '../business/targets.js';
import { type Ledger, lastEventBefore, modelLedger, type Profile } from './profile.js';
import { firstPeriodOf, lastStartBefore, returnsBefore } from './subscriptions.js';

export interface UserStatus {
  status: 'unseen' | 'active' | 'dormant' | 'cancelled';
  /** The cancellation, or else when the user's silence began. -Infinity for an unseen user. */
  since: number;
}

/** Null for a user who is not cancelled at `time`, by the facts before it. Nothing else decides that. */
export function cancellationAt({ subscriptions: { absences } }: Profile, time: number): number | null {
  for (const { cancelledAt, returnedAt } of absences) if (cancelledAt < time && time <= returnedAt) return cancelledAt;
  return null;
}

export const cancellationsBefore = (profile: Profile, time: number): number =>
  returnsBefore(profile.subscriptions, time) + (cancellationAt(profile, time) === null ? 0 : 1);

/** The instant after `now`, or after the user's latest start or end if that was logged ahead of the clock. */
export function presentOf({ subscriptions: { facts } }: Profile, now: number): number {
  return Math.max(now, facts.findLast(({ kind }) => kind !== 'period')?.ts ?? now) + 1;
}

/**
 * Where a user stands at `time`. Events are read up to `limit`, which is a midnight or Infinity. Somebody who has been
 * silent since before `dormantBefore` is dormant. Where silence is not itself the churn, a new subscription ends it too.
 */
export function statusAt(
  profile: Profile,
  { targets }: Rules,
  time: number,
  dormantBefore = -Infinity,
  limit = time,
): UserStatus {
  const cancelledAt = cancellationAt(profile, time);
  if (cancelledAt !== null) return { status: 'cancelled', since: cancelledAt };
  if (profile.vouchedAt >= limit) return { status: 'unseen', since: -Infinity };
  const ledger = modelLedger(profile);
  const lastEvent = lastEventBefore(ledger, limit);
  const needsActivity = targets.churn.outcome === 'silent';
  let since = needsActivity ? lastEvent : Math.max(lastEvent, lastStartBefore(profile.subscriptions, time));
  if (since === -Infinity) {
    const firstPeriod = firstPeriodOf(profile.subscriptions);
    if (ledger.firstPassiveTs >= limit && firstPeriod >= time) return { status: 'unseen', since };
    since = Math.min(ledger.firstPassiveTs, firstPeriod);
    if (needsActivity) return { status: 'dormant', since };
  }
  return { status: since < dormantBefore ? 'dormant' : 'active', since };
}

/** Null for a target whose audience the user was not in. */
export type Labels = Record<Target, boolean | null>;

export function paidBefore({ days, archive }: Ledger, day: number): boolean | null {
  return (days.findLast((past) => past.day < day && past.paid !== null) ?? archive)?.paid ?? null;
}

function isSilentBetween({ days, archive }: Ledger, from: number, to: number): boolean {
  const firstDay = dayOf(from);
  for (let i = days.length - 1; i >= 0 && days[i].day >= firstDay; i--)
    if (days[i].sessionParts.some(({ start, end }) => start < to && end >= from)) return false;
  return (archive?.lastTs ?? -Infinity) < from;
}

/**
 * When the user left in a stretch of a day or more, or null if they did not. A later return undoes no cancellation.
 * Where churn is silence, it is the stretch's end.
 */
export function leavingBetween(profile: Profile, { targets }: Rules, from: number, to: number): number | null {
  if (targets.churn.outcome === 'silent') return isSilentBetween(modelLedger(profile), from, to) ? to : null;
  for (const { cancelledAt } of profile.subscriptions.absences)
    if (cancelledAt >= from && cancelledAt < to) return cancelledAt;
  return null;
}

/** Whether some of what `leavingBetween` needs from `time` on has been rolled into totals. */
export function isRolledUp(profile: Profile, { targets }: Rules, time: number): boolean {
  return targets.churn.outcome === 'silent'
    ? (modelLedger(profile).archive?.lastTs ?? -Infinity) >= time
    : (profile.subscriptions.rolledUp?.before ?? -Infinity) > time;
}

/** What came of a user who was observed at the midnight that opens `day`. */
export function labelsOf(profile: Profile, rules: Rules, day: number, horizonDays: number): Labels {
  const endDay = day + horizonDays;
  const [from, to] = [midnightOf(day), midnightOf(endDay)];
  const paid = paidBefore(modelLedger(profile), day);
  return perTarget((target) => {
    const { outcome } = rules.targets[target];
    if (!isInAudience(target, paid)) return null;
    if (typeof outcome === 'string') return leavingBetween(profile, rules, from, to) !== null;
    return profile.ledger.days.some(
      (later) => later.day >= day && later.day < endDay && later.counts[outcome.slot] > 0,
    );
  });
}
