import type { LogisticData, LogisticFit } from '../../logistic.js';
import { dot, minimumOf, mix, penalised, rowStart, zeros } from '../../quadratic.js';
import { linearFamily, splitIntercept, withConstant } from './linear.js';

const MAX_STEPS = 30;
const MAX_HALVINGS = 20;
const INTERCEPT_L2 = 1e-3;

/**
 * Minimises the squared hinge loss by Newton's method. Rows beyond the margin cost nothing, so each step is a ridge
 * regression of ±1 on the rows inside it.
 */
function fitSvm(data: Required<LogisticData>, l2: number): LogisticFit {
  const rows = withConstant(data);
  const signs = Array.from(data.labels, (label) => 2 * label - 1);
  const penalties = [...zeros(data.width).fill(l2), INTERCEPT_L2];

  const lossAt = (weights: number[]): number =>
    rows.reduce(
      (loss, row, at) => loss + data.weights[at] * Math.max(0, 1 - signs[at] * dot(weights, row, 0)) ** 2,
      weights.reduce((penalty, weight, input) => penalty + penalties[input] * weight ** 2, 0),
    );

  const ridgeFrom = (weights: number[]): number[] => {
    const triangle = new Float64Array(rowStart(weights.length));
    const pull = zeros(weights.length);
    rows.forEach((row, at) => {
      if (signs[at] * dot(weights, row, 0) >= 1) return;
      for (let i = 0; i < row.length; i++) {
        const scaled = data.weights[at] * row[i];
        if (scaled === 0) continue;
        pull[i] += scaled * signs[at];
        for (let j = 0, cell = rowStart(i); j <= i; j++) triangle[cell++] += scaled * row[j];
      }
    });
    return minimumOf(penalised({ curvature: Array.from(triangle), pull }, penalties));
  };

  let weights = zeros(data.width + 1);
  let loss = lossAt(weights);
  for (let step = 0; step < MAX_STEPS; step++) {
    let next = ridgeFrom(weights);
    for (let halvings = 0; halvings < MAX_HALVINGS && lossAt(next) > loss; halvings++)
      next = mix(weights, 0.5, next, 0.5);
    const gain = loss - lossAt(next);
    if (gain > 0) [weights, loss] = [next, loss - gain];
    if (!(gain > 1e-6 * loss)) break;
  }
  return splitIntercept(weights);
}

export const svm = linearFamily({
  classWeighted: true,
  parameters: { l2: { tries: [3, 100, 3000], min: 1e-4, max: 1e9 } },
  solve: (data, { l2 }) => fitSvm(data, l2),
});
