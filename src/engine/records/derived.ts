import { TARGETS } from '../../core/business/targets.js';
import { NO_SUBSCRIPTIONS, type Subscriptions } from '../../core/profile/subscriptions.js';
import type { Change, Index } from '../../store/store.js';
import { dayOf } from '../../support/time.js';
import { bandCounter, COUNTER, dailyCounter, listedCounter } from './counters.js';
import type { Listing } from './listing.js';
import { timeKey } from './order-keys.js';
import { RANK_INDEXES, rankMembersOf } from './rank-members.js';
import { addStake } from './stakes.js';
import { isUser, NO_RISKS, type Risks, type UserRecord } from './user-record.js';

/** The part of a record that shows elsewhere in its shard: in indexes, the roster and counters. */
export interface DerivedState {
  exists: boolean;
  isUser: boolean;
  risks: Risks;
  listing: Listing | null;
  isAlerted: boolean;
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
    listing: record?.listing ?? null,
    isAlerted: record !== null && TARGETS.some((target) => record.alerted[target]),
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

function moveInIndex(change: Change, index: Index, from: string | null, to: string | null): void {
  if (from === to) return;
  if (from !== null) change.setMember(index, from, false);
  if (to !== null) change.setMember(index, to, true);
}

const dueMember = (userId: string, dueAt: number | null = null): string | null =>
  dueAt === null ? null : timeKey(dueAt) + userId;

function countRisk(change: Change, { risks: { churn: risk }, listing }: DerivedState, sign: number): void {
  if (risk === null) return;
  change.add(bandCounter(risk), sign).add(COUNTER.riskMillionths, sign * Math.round(risk * 1e6));
  if (listing) addStake(change.add(listedCounter(listing.scheme.id), sign), risk, listing, sign);
}

function moveInRankings(change: Change, userId: string, from: DerivedState, to: DerivedState): void {
  if (from.listing === to.listing && TARGETS.every((target) => from.risks[target] === to.risks[target])) return;
  const [before, after] = [rankMembersOf(userId, from), rankMembersOf(userId, to)];
  for (const index of RANK_INDEXES) moveInIndex(change, index, before[index], after[index]);
  moveInIndex(change, 'endsDue', dueMember(userId, from.listing?.endsAt), dueMember(userId, to.listing?.endsAt));
  countRisk(change, from, -1);
  countRisk(change, to, 1);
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
  moveInRankings(change, userId, from, to);
  moveInIndex(change, 'sessionsDue', dueMember(userId, from.sessionDueAt), dueMember(userId, to.sessionDueAt));
  // Written each time, since an alert that a store of format 5 raised is not in the index yet.
  if (from.isAlerted || to.isAlerted) change.setMember('alerted', userId, to.isAlerted);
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
