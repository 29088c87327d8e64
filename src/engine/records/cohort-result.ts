import { addOutcome, emptyQualityTally, mergeQualityTallies, type QualityTally } from '../../core/evaluation/tally.js';
import type { Labels } from '../../core/profile/status.js';
import { type RecordedRisks, SERIES, type Series, targetOf } from './observations.js';

/** A cohort, judged by the risks that were recorded for it. */
export interface CohortResult {
  day: number;
  users: number;
  cancellations: number;
  tallies: Record<Series, QualityTally>;
}

const perSeries = (tallyOf: (series: Series) => QualityTally) =>
  Object.fromEntries(SERIES.map((series) => [series, tallyOf(series)])) as CohortResult['tallies'];

export const emptyResult = (day: number): CohortResult => ({
  day,
  users: 0,
  cancellations: 0,
  tallies: perSeries(emptyQualityTally),
});

/** Adds a user, in place. One with no recorded risks is counted, but judges no model. `weight` is for the tallies. */
export function addToResult(result: CohortResult, labels: Labels, recorded: RecordedRisks | null, weight = 1): void {
  result.users++;
  if (labels.churn) result.cancellations++;
  if (!recorded) return;
  for (const series of SERIES) {
    const [risk, label] = [recorded[series], labels[targetOf(series)]];
    if (typeof risk === 'number' && label !== null) addOutcome(result.tallies[series], risk, label, weight);
  }
}

export const mergeResults = (a: CohortResult, b: CohortResult): CohortResult => ({
  day: a.day,
  users: a.users + b.users,
  cancellations: a.cancellations + b.cancellations,
  tallies: perSeries((series) => mergeQualityTallies([a.tallies[series], b.tallies[series]])),
});
