import { isDeepStrictEqual } from 'node:util';
import { cancellationBefore, type Labels, labelsOf, statusAt } from '../../core/profile/status.js';
import { toBytes } from '../../store/json.js';
import { DAY_MS, dayOf, holdsDay, midnightOf } from '../../support/time.js';
import { addToResult, emptyResult } from '../records/cohort-result.js';
import { type ErasedSums, readErased } from '../records/erased.js';
import { readProgress } from '../records/label-progress.js';
import { observedOn } from '../records/observations.js';
import type { UserRecord } from '../records/user-record.js';
import { readClock } from '../time/clock.js';
import type { ShardEdit } from '../users/shard-edit.js';
import { isObservedOn, modelSummary } from '../users/summaries.js';

const SUM_DIGITS = 4;

function addToGroup({ groups }: ErasedSums, labels: Labels, weight: number, row: Float32Array): void {
  let group = groups.find((other) => isDeepStrictEqual(other.labels, labels));
  if (!group) {
    group = { labels, users: 0, sums: Array.from(row, () => 0) };
    groups.push(group);
  }
  group.users += weight;
  group.sums = group.sums.map((sum, i) => +(sum + weight * row[i]).toFixed(SUM_DIGITS));
}

/**
 * Merges a user who is about to be erased into every cohort that may still be learned, or learned again. Otherwise an
 * app that erases its leavers would teach the model that nobody leaves.
 */
export async function keepSums(edit: ShardEdit, { profile, observations }: UserRecord): Promise<void> {
  const { context, shard, change } = edit;
  const { store, inputs, identity } = context;
  const [{ firstOpenDay, delayDays }, { scoring, calendar }, clock] = await Promise.all([
    readProgress(store),
    edit.scorer(),
    readClock(store),
  ]);
  const cancelledAt = cancellationBefore(profile);
  const lastSeen = Math.min(statusAt(profile, Infinity).since, context.wallTime());
  // Up to when it is known what they did.
  const knownUntil = cancelledAt ?? Math.max(lastSeen, (clock?.now ?? 0) - delayDays * DAY_MS);
  const days: number[] = [];
  const { archive, days: kept } = profile.ledger;
  const firstDay = Math.max(firstOpenDay, (archive ? dayOf(archive.lastTs) : kept[0].day) + 1);
  for (let day = firstDay; day <= dayOf(Math.max(knownUntil, clock?.now ?? 0)); day++) {
    // A gap can be years long, and only its recent days may yet be filled in.
    const isNeverLearned = holdsDay(calendar.gaps, day) && day < (scoring.day ?? 0) - context.retainedDays;
    if (!isNeverLearned && isObservedOn(context, profile, day, calendar)) days.push(day);
  }

  const row = new Float32Array(inputs.names.length);
  for (const [i, { value, bytes }] of (await readErased(store, shard, days)).entries()) {
    const day = days[i];
    const summary = modelSummary(context, profile, midnightOf(day), calendar);
    if (!summary) continue;
    const sums = value ?? { result: emptyResult(day), groups: [], early: 0 };
    const labels = labelsOf(profile, day, identity.horizonDays);
    const stayedFor = (knownUntil - midnightOf(day)) / (identity.horizonDays * DAY_MS);
    const weight = cancelledAt === null ? Math.min(1, stayedFor) : 1;
    if (weight < 1) sums.early++;
    // Quality is in whole observations, so the part of one is rounded.
    addToResult(sums.result, labels, weight < 0.5 ? null : observedOn(observations, day));
    inputs.write(summary, row, 0);
    if (weight > 0) addToGroup(sums, labels, weight, row);
    change.expect('erased', String(day), bytes).put('erased', String(day), toBytes(sums));
  }
}
