import { expect, it } from 'vitest';
import { fitLogistic, scoresOf, sigmoid } from '../../../src/core/model/logistic.js';
import { cohortOf } from './support.js';

it('gives the log odds ratio of a two-by-two table', () => {
  const fit = fitLogistic({
    inputs: Float32Array.of(0, 0, 1, 1),
    width: 1,
    labels: [0, 1, 0, 1],
    weights: [90, 10, 20, 30],
  });
  expect(fit.intercept).toBeCloseTo(Math.log(10 / 90), 5);
  expect(fit.weights[0]).toBeCloseTo(Math.log(30 / 20 / (10 / 90)), 5);
});

it('ends where the penalised gradient is zero', () => {
  const data = { ...cohortOf(1, 500), width: 3 };
  const { intercept, weights } = fitLogistic(data, { l2: 5 });
  const errors = scoresOf(data, weights).map((score, row) => data.labels[row] - sigmoid(score + intercept));
  expect(errors.reduce((sum, error) => sum + error)).toBeCloseTo(0, 4);
  for (const [i, weight] of weights.entries()) {
    expect(errors.reduce((sum, error, row) => sum + error * data.inputs[row * 3 + i], 0)).toBeCloseTo(5 * weight, 4);
  }
});

it.each([
  ['separable classes', [-1, -1, 1, 1], [0, 1]],
  ['one class', [1, 2, 3, 4], [1, 1]],
  ['constant inputs', [5, 5, 5, 5], [0, 1]],
  ['no rows', [], []],
])('stays finite without a penalty, given %s', (_, inputs, labels) => {
  const { intercept, weights } = fitLogistic({ inputs: Float64Array.from(inputs), width: 2, labels });
  expect([intercept, ...weights].every(Number.isFinite)).toBe(true);
});
