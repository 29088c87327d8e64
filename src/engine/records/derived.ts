import { TARGETS } from '../../core/business/targets.js';
import { cancellationBefore } from '../../core/profile/status.js';
import type { Change, Index } from '../../store/store.js';
import { dayOf } from '../../support/time.js';
import { bandCounter, COUNTER, dailyCounter } from './counters.js';
import { rankKey, timeKey } from './order-keys.js';
import type { Risks, UserRecord } from './user-record.js';
import { NO_RISKS } from './user-record.js';

/** The part of a user's record that shows elsewhere in their shard: in indexes, the roster and counters. */
export interface DerivedState {
  exists: boolean;
  risks: Risks;
  sessionDueAt: number | null;
  cancelledAt: number | null;
  onRoster: boolean;
  sessions: number;
}

export function derivedStateOf(record: UserRecord | null): DerivedState {
  return {
    exists: record !== null,
    risks: record?.risks ?? NO_RISKS,
    sessionDueAt: record?.sessionDueAt ?? null,
    cancelledAt: record && cancellationBefore(record.profile),
    onRoster: record?.onRoster ?? false,
    sessions: record?.sessions ?? 0,
  };
}

const PRESENT = Buffer.from('1');

function moveInIndex(
  change: Change,
  index: Index,
  userId: string,
  keyOf: (value: number) => string,
  from: number | null,
  to: number | null,
): void {
  if (from === to) return;
  if (from !== null) change.setMember(index, keyOf(from) + userId, false);
  if (to !== null) change.setMember(index, keyOf(to) + userId, true);
}

function countRisk(change: Change, risk: number | null, sign: number): void {
  if (risk !== null) change.add(bandCounter(risk), sign).add(COUNTER.riskMillionths, sign * Math.round(risk * 1e6));
}

function moveCancellation(change: Change, from: number | null, to: DerivedState): void {
  change.add(COUNTER.cancelledUsers, +(to.cancelledAt !== null) - +(from !== null));
  // An erased user has still cancelled, and a day that lost its leavers would look like a dead feed.
  if (to.cancelledAt === null) return;
  change.add(dailyCounter('cancellations', dayOf(to.cancelledAt)), 1);
  if (from === null) change.add(COUNTER.cancellations, 1);
  else change.add(dailyCounter('cancellations', dayOf(from)), -1);
}

/** Adds the writes that keep everything derived from a user in step with their record. */
export function updateDerived(change: Change, userId: string, from: DerivedState, to: DerivedState): void {
  for (const target of TARGETS)
    moveInIndex(change, `${target}Rank`, userId, rankKey, from.risks[target], to.risks[target]);
  moveInIndex(change, 'sessionsDue', userId, timeKey, from.sessionDueAt, to.sessionDueAt);
  countRisk(change, from.risks.churn, -1);
  countRisk(change, to.risks.churn, 1);
  if (from.cancelledAt !== to.cancelledAt) moveCancellation(change, from.cancelledAt, to);
  if (from.onRoster !== to.onRoster) {
    change.put('roster', userId, to.onRoster ? PRESENT : null).add(COUNTER.onRoster, to.onRoster ? 1 : -1);
  }
  change.add(COUNTER.users, +to.exists - +from.exists).add(COUNTER.sessions, to.sessions - from.sessions);
}
