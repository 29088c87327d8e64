import { cutsOf, type Values } from './ranking.js';

export interface ConfusionMatrix {
  truePositives: number;
  falsePositives: number;
  falseNegatives: number;
  trueNegatives: number;
}

/** Precision is null when the class is never predicted, and recall when it never occurs. */
export interface ClassFigures {
  precision: number | null;
  recall: number | null;
  f1: number | null;
  support: number;
}

export interface ConfusionFigures {
  confusion: ConfusionMatrix;
  accuracy: number | null;
  positive: ClassFigures;
  negative: ClassFigures;
  /** The two classes averaged by their support, a null counting as 0. */
  weighted: ClassFigures;
}

const ratio = (part: number, whole: number): number | null => (whole > 0 ? part / whole : null);

function classFigures(hits: number, falseAlarms: number, misses: number): ClassFigures {
  return {
    precision: ratio(hits, hits + falseAlarms),
    recall: ratio(hits, hits + misses),
    f1: ratio(2 * hits, 2 * hits + falseAlarms + misses),
    support: hits + misses,
  };
}

/** The figures for predicting churn wherever the score is `threshold` or more. */
export function confusionFigures(
  scores: Values,
  labels: Values,
  threshold: number,
  weights?: Values,
): ConfusionFigures {
  const confusion = { truePositives: 0, falsePositives: 0, falseNegatives: 0, trueNegatives: 0 };
  for (let row = 0; row < scores.length; row++) {
    const weight = weights?.[row] ?? 1;
    if (scores[row] >= threshold) confusion[labels[row] ? 'truePositives' : 'falsePositives'] += weight;
    else confusion[labels[row] ? 'falseNegatives' : 'trueNegatives'] += weight;
  }
  const { truePositives, falsePositives, falseNegatives, trueNegatives } = confusion;
  const positive = classFigures(truePositives, falsePositives, falseNegatives);
  const negative = classFigures(trueNegatives, falseNegatives, falsePositives);
  const support = positive.support + negative.support;
  const average = (figure: 'precision' | 'recall' | 'f1'): number | null =>
    ratio((positive[figure] ?? 0) * positive.support + (negative[figure] ?? 0) * negative.support, support);
  return {
    confusion,
    accuracy: ratio(truePositives + trueNegatives, support),
    positive,
    negative,
    weighted: { precision: average('precision'), recall: average('recall'), f1: average('f1'), support },
  };
}

/**
 * A threshold with about the best F1 for the positive class: the middle one of those within 1% of the peak, because the
 * peak itself moves with a few rows. It lies midway to the next lower risk. Null without a positive row.
 */
export function bestF1Threshold(risks: Values, labels: Values): number | null {
  const cuts = cutsOf(risks, labels);
  const positives = cuts.at(-1)?.truePositives;
  if (!positives) return null;
  const f1 = cuts.map((cut) => (2 * cut.truePositives) / (cut.truePositives + cut.falsePositives + positives));
  const peak = f1.reduce((highest, value) => Math.max(highest, value));
  const nearPeak = f1.flatMap((value, index) => (value >= 0.99 * peak ? index : []));
  const chosen = nearPeak[nearPeak.length >> 1];
  return (cuts[chosen].threshold + (cuts[chosen + 1]?.threshold ?? 0)) / 2;
}
