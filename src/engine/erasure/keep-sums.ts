import { isDeepStrictEqual } from 'node:util';
import { TARGETS } from '../../core/business/targets.js';
import { cancellationAt, type Labels, labelsOf, statusAt } from '../../core/profile/status.js';
import { firstPeriodOf } from '../../core/profile/subscriptions.js';
import { toBytes } from '../../store/json.js';
import { DAY_MS, dayOf, holdsDay, midnightOf } from '../../support/time.js';
import { addToResult, emptyResult } from '../records/cohort-result.js';
import { type ErasedGroup, type ErasedSums, readErased } from '../records/erased.js';
import { readProgress } from '../records/label-progress.js';
import { readCoreLearning } from '../records/learning.js';
import { weightInCohort } from '../records/memberships.js';
import { observedOn } from '../records/observations.js';
import type { UserRecord } from '../records/user-record.js';
import { readClock } from '../time/clock.js';
import type { ShardEdit } from '../users/shard-edit.js';
import { isObservedOn, modelSummary, presentFor } from '../users/summaries.js';

const SUM_DIGITS = 4;

function addToGroup({ groups }: ErasedSums, labels: Labels, weight: number, names: string[], row: Float32Array): void {
  const isAlike = (other: ErasedGroup): boolean =>
    isDeepStrictEqual([other.labels, other.names], [labels, names]) &&
    other.sums.every((sum, i) => (sum === null) === Number.isNaN(row[i]));
  let group = groups.find(isAlike);
  if (!group) {
    group = { labels, users: 0, names, sums: Array.from(row, (value) => (Number.isNaN(value) ? null : 0)) };
    groups.push(group);
  }
  group.users += weight;
  group.sums = group.sums.map((sum, i) => (sum === null ? null : +(sum + weight * row[i]).toFixed(SUM_DIGITS)));
}

/**
 * Merges a user who is about to be erased into every cohort that may still be learned, or learned again. Otherwise an
 * app that erases its leavers would teach the model that nobody leaves.
 */
export async function keepSums(edit: ShardEdit, { profile, observations, memberships }: UserRecord): Promise<void> {
  const { context, shard, change } = edit;
  const { store, rules, identity } = context;
  const [{ firstOpenDay, delayDays }, { scoring, calendar }, clock, learning] = await Promise.all([
    readProgress(store),
    edit.scorer(),
    readClock(store),
    readCoreLearning(store),
  ]);
  const present = presentFor(context, profile, clock?.now ?? null);
  const cancelledAt = cancellationAt(profile, present);
  const lastSeen = Math.min(statusAt(profile, rules, present, -Infinity, Infinity).since, context.wallTime());
  // Up to when it is known what they did.
  const knownUntil = cancelledAt ?? Math.max(lastSeen, (clock?.now ?? 0) - delayDays * DAY_MS);
  const firstActiveDay = (await context.time.counts()).firstActiveFrom(0);
  const days: number[] = [];
  const { archive, days: kept, firstPassiveTs } = profile.ledger;
  const knownFrom = Math.min(
    kept[0]?.day ?? Infinity,
    dayOf(Math.min(firstPassiveTs, firstPeriodOf(profile.subscriptions))),
  );
  const firstDay = Math.max(
    firstOpenDay,
    (archive && archive.lastTs > 0 ? dayOf(archive.lastTs) : knownFrom) + 1,
    firstActiveDay + 1,
  );
  for (let day = firstDay; day <= dayOf(Math.max(knownUntil, clock?.now ?? 0)); day++) {
    // A gap can be years long, and only its recent days may yet be filled in.
    const isNeverLearned = holdsDay(calendar.gaps, day) && day < (scoring.day ?? 0) - context.retainedDays;
    if (!isNeverLearned && isObservedOn(context, profile, day, calendar)) days.push(day);
  }

  // Only values that a model has are common enough to name nobody.
  const learned = TARGETS.flatMap((target) => learning[target]?.model.inputNames ?? []);
  const inputs = context.inputs.named([...new Set([...context.inputs.all.names, ...learned])]);
  for (const [i, { value, bytes }] of (await readErased(store, shard, days)).entries()) {
    const day = days[i];
    const summary = modelSummary(context, profile, midnightOf(day), calendar);
    if (!summary) continue;
    const sums = value ?? { result: emptyResult(day), groups: [], early: 0 };
    const labels = labelsOf(profile, rules, day, identity.horizonDays);
    const stayedFor = (knownUntil - midnightOf(day)) / (identity.horizonDays * DAY_MS);
    // One event settles that a user was not silent, as one cancellation settles that they left.
    const isSettled = cancelledAt !== null || labels.churn === (rules.targets.churn.outcome === 'cancelled');
    const weight = isSettled ? 1 : Math.min(1, stayedFor);
    if (weight < 1) sums.early++;
    const standsFor = weightInCohort(memberships, day, identity.horizonDays);
    // Quality is in whole observations, so the part of one is rounded.
    addToResult(sums.result, labels, weight < 0.5 ? null : observedOn(observations, day), standsFor);
    if (weight * standsFor > 0) addToGroup(sums, labels, weight * standsFor, inputs.names, inputs.rowOf(summary));
    change.expect('erased', String(day), bytes).put('erased', String(day), toBytes(sums));
  }
}
