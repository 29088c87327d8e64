import { dayOf } from '../common/time.js';
import type { Change, Index } from '../store/store.js';
import { bandCounter, COUNTER, cancelledCounter } from './counters.js';
import { rankKey, timeKey } from './order-keys.js';
import type { UserRecord } from './user-record.js';

/** The part of a user's record that shows elsewhere in their shard: in indexes, the roster and counters. */
export interface Footprint {
  exists: boolean;
  churnRisk: number | null;
  downgradeRisk: number | null;
  sessionDueAt: number | null;
  cancelledAt: number | null;
  onRoster: boolean;
  sessions: number;
}

export function footprintOf(record: UserRecord | null): Footprint {
  return {
    exists: record !== null,
    churnRisk: record?.churnRisk ?? null,
    downgradeRisk: record?.downgradeRisk ?? null,
    sessionDueAt: record?.sessionDueAt ?? null,
    cancelledAt: record?.profile.cancelledAt ?? null,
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

function countCancellation(change: Change, at: number | null, sign: number): void {
  if (at !== null) change.add(COUNTER.cancelledUsers, sign).add(cancelledCounter(dayOf(at)), sign);
}

/** Adds the writes that keep everything derived from a user in step with their record. */
export function moveFootprint(change: Change, userId: string, from: Footprint, to: Footprint): void {
  moveInIndex(change, 'churnRank', userId, rankKey, from.churnRisk, to.churnRisk);
  moveInIndex(change, 'downgradeRank', userId, rankKey, from.downgradeRisk, to.downgradeRisk);
  moveInIndex(change, 'sessionsDue', userId, timeKey, from.sessionDueAt, to.sessionDueAt);
  countRisk(change, from.churnRisk, -1);
  countRisk(change, to.churnRisk, 1);
  if (from.cancelledAt !== to.cancelledAt) {
    countCancellation(change, from.cancelledAt, -1);
    countCancellation(change, to.cancelledAt, 1);
    if (from.cancelledAt === null) change.add(COUNTER.cancellations, 1);
  }
  if (from.onRoster !== to.onRoster) {
    change.put('roster', userId, to.onRoster ? PRESENT : null).add(COUNTER.onRoster, to.onRoster ? 1 : -1);
  }
  change.add(COUNTER.users, +to.exists - +from.exists).add(COUNTER.sessions, to.sessions - from.sessions);
}
