import { z } from 'zod';
import { logEvidenceOf, mixQuadratics, type Quadratic, quadraticSchema, rowStart, scaled } from '../quadratic.js';

/** What past cohorts said about the weights, faded with one half-life. */
export const memorySchema = z.object({
  /** Null never forgets. */
  halfLifeDays: z.number().positive().nullable(),
  cohorts: z.number().nonnegative(),
  loss: quadraticSchema,
});
export type Memory = z.infer<typeof memorySchema>;

/**
 * How many times over a run of daily cohorts counts each cancellation, on average and weighted by that count.
 * One cohort counts it once; a long run, once for each day of the horizon.
 */
function repeatsIn(cohorts: number, horizonDays: number): number {
  const [shorter, longer] = [Math.max(1, Math.min(cohorts, horizonDays)), Math.max(cohorts, horizonDays)];
  return shorter - (shorter * shorter - 1) / (3 * longer);
}

/** The memory's loss with each cancellation counted once. */
export const distinctLossOf = ({ loss, cohorts }: Memory, horizonDays: number): Quadratic =>
  scaled(loss, 1 / repeatsIn(cohorts, horizonDays));

/**
 * Each input's penalty at a strength of 1. Few inputs matter, so one that tells the classes apart on its own is held
 * back less than the rest. The measure is its z-score, softened so that chance alone changes little.
 */
export function penaltiesOf({ curvature, pull }: Quadratic, scales: number[]): number[] {
  const relevances = scales.map((scale, i) => Math.sqrt(1 + pull[i] ** 2 / (curvature[rowStart(i) + i] + scale)));
  const mean = relevances.reduce((sum, relevance) => sum + relevance, 0) / relevances.length;
  return scales.map((scale, i) => (scale * mean) / relevances[i]);
}

/**
 * The log Bayes factor for the days in the short memory having other weights than the days before them. It needs no
 * later cohort, so it notices a change a horizon sooner than a candidate's record can.
 */
export function evidenceOfChange(long: Memory, short: Memory, precisions: number[], horizonDays: number): number {
  const share = 1 / repeatsIn(long.cohorts, horizonDays);
  const before = mixQuadratics(long.loss, share, short.loss, -share);
  const lately = distinctLossOf(short, horizonDays);
  const together = mixQuadratics(before, 1, lately, 1);
  return logEvidenceOf(before, precisions) + logEvidenceOf(lately, precisions) - logEvidenceOf(together, precisions);
}
