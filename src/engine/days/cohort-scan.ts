import { addOutcome, emptyQualityTally } from '../../core/evaluation/quality.js';
import { modelLedger } from '../../core/profile/profile.js';
import { cancellationBefore, labelsOf } from '../../core/profile/status.js';
import { midnightOf } from '../../support/time.js';
import { forEachShard } from '../across-shards.js';
import type { Context } from '../context.js';
import { observedOn, SERIES, targetOf } from '../records/observations.js';
import type { CohortResult } from '../records/scoring.js';
import { decodeUser, type UserRecord } from '../records/user-record.js';
import { isObservedOn, modelSummary } from '../users/summaries.js';
import { CohortBuilder } from './cohort-builder.js';

export interface CohortScan {
  /** The cohort whose horizon ends at the surveyed midnight, scored by the risks recorded for it. */
  result: CohortResult;
  cohort: CohortBuilder;
  /** The first midnight, from the surveyed one on, at which anybody needs observing or labelling. */
  nextNeededDay: number;
}

function neededFrom(context: Context, { profile, observations }: UserRecord, day: number): number {
  if (observations.lastDay > 0 && observations.lastDay + context.identity.horizonDays >= day) return day;
  const ledger = modelLedger(profile);
  if (cancellationBefore(profile, midnightOf(day)) !== null) return Infinity;
  if (isObservedOn(context, profile, day)) return day;
  return (ledger.days.find((active) => active.day >= day)?.day ?? Infinity) + 1;
}

function addToCohort(
  context: Context,
  scan: CohortScan,
  userId: string,
  { profile, observations }: UserRecord,
  endDay: number,
): void {
  const { result, cohort } = scan;
  const { day, tallies } = result;
  const recorded = observedOn(observations, day);
  // A cancellation that arrived late may show that the user had already left when they were observed.
  if (!recorded || cancellationBefore(profile, midnightOf(day)) !== null) return;
  const labels = labelsOf(profile, day, endDay - day);
  result.users++;
  if (labels.churn) result.cancellations++;
  for (const series of SERIES) {
    const risk = recorded[series];
    if (typeof risk === 'number') addOutcome(tallies[series], risk, labels[targetOf(series)] === true);
  }
  const label = { userId, day, labels };
  context.observer.labelled?.(label);
  cohort.add(label, () => modelSummary(context, profile, midnightOf(day)));
}

/** Reads every user on the roster for the midnight that opens `day`. It writes nothing, so a crash costs nothing. */
export async function scanUsers(context: Context, day: number, keepAlive: () => Promise<void>): Promise<CohortScan> {
  const { store, identity, scorers } = context;
  const cohortDay = day - identity.horizonDays;
  const scan: CohortScan = {
    result: {
      day: cohortDay,
      users: 0,
      cancellations: 0,
      tallies: Object.fromEntries(SERIES.map((series) => [series, emptyQualityTally()])) as CohortResult['tallies'],
    },
    cohort: new CohortBuilder(cohortDay, context.inputs, scorers.current.models.challenger),
    nextNeededDay: Infinity,
  };
  await forEachShard(context.shards, async (shard) => {
    for await (const userIds of store.keys(shard, 'roster')) {
      for (const [i, bytes] of (await store.read(shard, 'users', userIds)).entries()) {
        if (!bytes) continue;
        const record = decodeUser(bytes, context.rules.slots);
        if (scan.nextNeededDay > day)
          scan.nextNeededDay = Math.min(scan.nextNeededDay, neededFrom(context, record, day));
        addToCohort(context, scan, userIds[i], record, day);
      }
      await keepAlive();
    }
  });
  return scan;
}
