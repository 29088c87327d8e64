import { z } from 'zod';
import { type Band, fallingBands, type QualityTally, SUM_SCALE, topOf } from './tally.js';

const figure = (meaning: string) => z.number().nullable().describe(meaning);

export const qualitySchema = z.object({
  observations: z.number().describe('A user counts once for each day'),
  positives: z.number().describe('Observations that came true. One leaver is a positive on up to a horizon of days.'),
  baseRate: figure('The share of observations that were positive'),
  meanRisk: figure('Close to baseRate when the risks are calibrated'),
  rocAuc: figure('The chance that a positive had a higher risk than a negative'),
  prAuc: figure('Average precision; guessing gives baseRate'),
  logLoss: figure('Mean negative log-likelihood'),
  brierSkill: figure('The share of squared error saved against always saying baseRate'),
  topDecileLift: figure('The rate in the riskiest tenth, over baseRate'),
  precision: figure('Of observations that met the alert rule, the share that were positive'),
  recall: figure('Of positives, the share that met the alert rule'),
  f1: figure('The harmonic mean of precision and recall'),
  calibration: z
    .array(z.object({ meanRisk: z.number(), rate: z.number(), observations: z.number() }))
    .describe('Up to ten groups of about equal size, lowest risk first'),
  lift: z
    .array(z.object({ share: z.number(), captured: z.number(), lift: z.number() }))
    .describe(
      'For the riskiest `share` of observations: the share of all positives `captured` there, and `lift`, their rate over baseRate',
    ),
});
export type Quality = z.infer<typeof qualitySchema>;

const CALIBRATION_GROUPS = 10;
const LIFT_POINTS = 20;

const divide = (numerator: number, denominator: number): number | null =>
  denominator > 0 ? numerator / denominator : null;

function calibrationOf(falling: Band[], observations: number): Quality['calibration'] {
  const groups = new Map<number, Band>();
  let below = 0;
  for (const { risk, count, positives } of falling.toReversed()) {
    const index = Math.floor(((below + count / 2) / observations) * CALIBRATION_GROUPS);
    const group = groups.get(index) ?? { risk: 0, count: 0, positives: 0 };
    groups.set(index, {
      risk: group.risk + risk * count,
      count: group.count + count,
      positives: group.positives + positives,
    });
    below += count;
  }
  return [...groups.values()].map(({ risk, count, positives }) => ({
    meanRisk: risk / count,
    rate: positives / count,
    observations: count,
  }));
}

/** A figure that is undefined, such as ROC-AUC without a positive, is null. */
export function qualityOf(tally: QualityTally, alertThreshold: number): Quality {
  const falling = fallingBands(tally);
  let [observations, positives, orderedPairs, precisionSum, alerts, hits] = [0, 0, 0, 0, 0, 0];
  for (const band of falling) {
    orderedPairs += (band.count - band.positives) * (positives + band.positives / 2);
    observations += band.count;
    positives += band.positives;
    precisionSum += (band.positives * positives) / observations;
    if (band.risk >= alertThreshold) [alerts, hits] = [observations, positives];
  }
  const pairs = positives * (observations - positives);
  const lift = Array.from({ length: positives > 0 ? LIFT_POINTS : 0 }, (_, point) => {
    const share = (point + 1) / LIFT_POINTS;
    const captured = topOf(tally, share * observations).positives / positives;
    return { share, captured, lift: captured / share };
  });
  return {
    observations,
    positives,
    baseRate: divide(positives, observations),
    meanRisk: divide(tally.risk / SUM_SCALE, observations),
    rocAuc: divide(orderedPairs, pairs),
    prAuc: divide(precisionSum, positives),
    logLoss: divide(tally.logLoss / SUM_SCALE, observations),
    brierSkill: pairs > 0 ? 1 - ((tally.squaredError / SUM_SCALE) * observations) / pairs : null,
    topDecileLift: lift.find(({ share }) => share === 0.1)?.lift ?? null,
    precision: divide(hits, alerts),
    recall: divide(hits, positives),
    f1: divide(2 * hits, alerts + positives),
    calibration: calibrationOf(falling, observations),
    lift,
  };
}
