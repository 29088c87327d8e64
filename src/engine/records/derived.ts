import { TARGETS } from '../../core/business/targets.js';
import { NO_SUBSCRIPTIONS, type Subscriptions } from '../../core/profile/subscriptions.js';
import type { Change, Index } from '../../store/store.js';
import { dayOf } from '../../support/time.js';
import { bandCounter, COUNTER, dailyCounter } from './counters.js';
import { rankKey, timeKey } from './order-keys.js';
import { isUser, NO_RISKS, type Risks, type UserRecord } from './user-record.js';

/** The part of a record that shows elsewhere in its shard: in indexes, the roster and counters. */
export interface DerivedState {
  exists: boolean;
  isUser: boolean;
  risks: Risks;
  sessionDueAt: number | null;
  subscriptions: Subscriptions;
  isCancelled: boolean;
  cancellations: number;
  onRoster: boolean;
  sessions: number;
  waitingEvents: number;
}

export function derivedStateOf(record: UserRecord | null): DerivedState {
  const counts = record !== null && isUser(record);
  return {
    exists: record !== null,
    isUser: counts,
    risks: record?.risks ?? NO_RISKS,
    sessionDueAt: record?.sessionDueAt ?? null,
    subscriptions: counts ? record.profile.subscriptions : NO_SUBSCRIPTIONS,
    isCancelled: record?.isCancelled ?? false,
    cancellations: record?.cancellations ?? 0,
    onRoster: record?.onRoster ?? false,
    sessions: record?.sessions ?? 0,
    waitingEvents: record?.waitingEvents ?? 0,
  };
}

/** An erased user has still cancelled, and a day that lost its leavers would look like a dead feed. */
export function erasedStateOf({ subscriptions, cancellations }: DerivedState): DerivedState {
  const absences = subscriptions.absences.slice(0, cancellations - (subscriptions.rolledUp?.returns ?? 0));
  return { ...derivedStateOf(null), cancellations, subscriptions: { ...subscriptions, absences } };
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

/** Each is counted on its own day, even one that the clock has not reached. Those that were rolled up stay counted. */
function moveCancellations(change: Change, from: Subscriptions, to: Subscriptions): void {
  const firstKept = to.rolledUp?.before ?? 0;
  for (const [{ absences }, sign] of [
    [from, -1],
    [to, 1],
  ] as const) {
    for (const { cancelledAt } of absences)
      if (cancelledAt >= firstKept) change.add(dailyCounter('cancellations', dayOf(cancelledAt)), sign);
  }
}

/** Adds the writes that keep everything derived from a user in step with their record. */
export function updateDerived(change: Change, userId: string, from: DerivedState, to: DerivedState): void {
  for (const target of TARGETS)
    moveInIndex(change, `${target}Rank`, userId, rankKey, from.risks[target], to.risks[target]);
  moveInIndex(change, 'sessionsDue', userId, timeKey, from.sessionDueAt, to.sessionDueAt);
  countRisk(change, from.risks.churn, -1);
  countRisk(change, to.risks.churn, 1);
  if (from.subscriptions !== to.subscriptions) moveCancellations(change, from.subscriptions, to.subscriptions);
  const gained = to.cancellations - from.cancellations;
  change.add(gained > 0 ? COUNTER.cancellations : COUNTER.cancellationsUndone, Math.abs(gained));
  if (from.onRoster !== to.onRoster) {
    change.put('roster', userId, to.onRoster ? PRESENT : null).add(COUNTER.onRoster, to.onRoster ? 1 : -1);
  }
  change
    .add(COUNTER.users, +to.isUser - +from.isUser)
    .add(COUNTER.cancelledUsers, +to.isCancelled - +from.isCancelled)
    .add(COUNTER.sessions, to.sessions - from.sessions)
    .add(COUNTER.waitingEvents, to.waitingEvents - from.waitingEvents);
}
