import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { bestF1Threshold, confusionFigures } from '../../../src/core/evaluation/confusion.js';
import { brier, logLoss } from '../../../src/core/evaluation/losses.js';
import { averagePrecision, prCurve, rocAuc, rocCurve, thinCurve } from '../../../src/core/evaluation/ranking.js';

const rows = Array.from({ length: 40 }, (_, row) => row);
const scores = rows.map((row) => (((row * 7) % 11) + 0.5) / 11);
const labels = rows.map((row) => Number(((row * 5) % 13) + ((row * 7) % 11) > 13));
const closeTo = (values) => values.map((value) => expect.closeTo(value, 9));

describe.each([
  [
    'without weights',
    undefined,
    {
      summary: [0.8066666667, 0.6526975013, 0.5746087479, 0.1900826446],
      accuracy: 0.7,
      positive: [0.56, 0.9333333333, 0.7],
      negative: [0.9333333333, 0.56, 0.7],
      weighted: [0.7933333333, 0.7, 0.7],
    },
  ],
  [
    'with weights',
    rows.map((row) => 1 + (row % 4) / 2),
    {
      summary: [0.7687937063, 0.5827607001, 0.6279929825, 0.2077331759],
      accuracy: 0.7071428571,
      positive: [0.5632183908, 0.9423076923, 0.7050359712],
      negative: [0.9433962264, 0.5681818182, 0.7092198582],
      weighted: [0.802187316, 0.7071428571, 0.707665843],
    },
  ],
])('what scikit-learn 1.9 gives for tied scores, %s', (_, weights, expected) => {
  it('has the same ROC-AUC, average precision, log loss and Brier score', () => {
    const found = [rocAuc, averagePrecision, logLoss, brier].map((figure) => figure(scores, labels, weights));
    expect(found).toEqual(closeTo(expected.summary));
  });

  it('has the same accuracy, precision, recall and F1', () => {
    const figures = confusionFigures(scores, labels, 0.4, weights);
    expect(figures.accuracy).toBeCloseTo(expected.accuracy, 9);
    for (const name of ['positive', 'negative', 'weighted']) {
      const { precision, recall, f1 } = figures[name];
      expect([precision, recall, f1]).toEqual(closeTo(expected[name]));
    }
  });
});

it('gives the share of pairs in the right order as ROC-AUC, a tie counting half', () => {
  const someScores = fc.array(fc.integer({ min: 0, max: 5 }), { minLength: 1 });
  fc.assert(
    fc.property(someScores, someScores, (churned, stayed) => {
      const wins = churned.flatMap((a) => stayed.map((b) => (Math.sign(a - b) + 1) / 2));
      const found = rocAuc([...stayed, ...churned], [...stayed.map(() => 0), ...churned.map(() => 1)]);
      expect(found).toBeCloseTo(wins.reduce((a, b) => a + b) / wins.length, 12);
    }),
    { seed: 1 },
  );
});

it('gives null, never NaN or infinity, where a figure has no value', () => {
  expect([rocAuc, averagePrecision, logLoss, brier].map((figure) => figure([], []))).toEqual([null, null, null, null]);
  expect([rocAuc([0.2, 0.7], [1, 1]), averagePrecision([0.2], [0]), bestF1Threshold([0.2], [0])]).toEqual([
    null,
    null,
    null,
  ]);
  expect(confusionFigures([0.1, 0.2], [0, 1], 0.5).positive).toEqual({ precision: null, recall: 0, f1: 0, support: 1 });
  expect(logLoss([0, 1], [1, 0])).toBeCloseTo(36.04, 2);
});

it('draws one point for each distinct score, and keeps both ends when thinning', () => {
  const points = (curve) => curve.map(({ x, y }) => [x, y]);
  expect(points(rocCurve([3, 2, 2, 1], [1, 1, 0, 0]))).toEqual([
    [0, 0],
    [0, 0.5],
    [0.5, 1],
    [1, 1],
  ]);
  expect(points(prCurve([3, 2, 2, 1], [1, 1, 0, 0]))).toEqual([
    [0, 1],
    [0.5, 1],
    [1, 2 / 3],
    [1, 0.5],
  ]);
  expect(points(thinCurve(rocCurve(scores, labels), 2))).toEqual([
    [0, 0],
    [1, 1],
  ]);
});

it('puts the threshold midway between classes that are apart', () => {
  expect(bestF1Threshold([0.1, 0.2, 0.6, 0.9], [0, 0, 1, 1])).toBeCloseTo(0.4);
});
