import type { Evidence } from './evidence.js';
import type { Band } from './tally.js';

/** Each takes a risk and its outcome, 0 or 1. */
type OfRow = (risk: number, outcome: number) => number;

function meanOf(bands: Band[], ofRow: OfRow): number {
  let [total, rows] = [0, 0];
  for (const { risk, count, positives } of bands) {
    total += positives * ofRow(risk, 1) + (count - positives) * ofRow(risk, 0);
    rows += count;
  }
  return total / rows;
}

/** The variance of a mean over rows. A leaver's rows move together, and so do a stayer's on every day. */
function varianceOfMean(bands: Band[], { repeatsAmong, days }: Evidence, ofRow: OfRow): number {
  const centre = meanOf(bands, ofRow);
  const rows = bands.reduce((total, { count }) => total + count, 0);
  // Most of the error is made among the riskiest tenth.
  const repeats = repeatsAmong(rows / 10);
  return meanOf(bands, (risk, outcome) => (outcome ? repeats : days) * (ofRow(risk, outcome) - centre) ** 2) / rows;
}

export const logLossVariance = (bands: Band[], evidence: Evidence): number =>
  varianceOfMean(bands, evidence, (risk, outcome) => -Math.log(outcome ? risk : 1 - risk));

/** By the delta method, since the error of always saying the base rate is measured on the same rows. */
export function brierSkillVariance(bands: Band[], evidence: Evidence): number {
  const rate = meanOf(bands, (_, outcome) => outcome);
  const baseline = rate * (1 - rate);
  const errorLeft = meanOf(bands, (risk, outcome) => (risk - outcome) ** 2) / baseline;
  return varianceOfMean(
    bands,
    evidence,
    (risk, outcome) => ((risk - outcome) ** 2 - errorLeft * (rate - outcome) ** 2) / baseline,
  );
}
