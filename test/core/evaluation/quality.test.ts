import { expect, it } from 'vitest';
import { confusionFigures } from '../../../src/core/evaluation/confusion.js';
import { brier, logLoss } from '../../../src/core/evaluation/losses.js';
import { qualityOf, qualitySchema } from '../../../src/core/evaluation/quality.js';
import { averagePrecision, rocAuc } from '../../../src/core/evaluation/ranking.js';
import { addOutcome, emptyQualityTally, mergeQualityTallies, tallyMixer } from '../../../src/core/evaluation/tally.js';
import { calibrationDriftOf } from '../../../src/core/model/online/drift.js';
import { seededRandom } from '../../../src/support/random.js';

const random = seededRandom(1);
const risks = Array.from({ length: 20_000 }, () => 0.6 * Math.exp(-6 * random()));
const labels = risks.map((risk) => +(random() < risk));

function tallyOf(rows: number[][]) {
  const tally = emptyQualityTally();
  for (const [risk, label] of rows) addOutcome(tally, risk, label);
  return tally;
}
const rows = risks.map((risk, i) => [risk, labels[i]]);

it('agrees with the exact figures', () => {
  const quality = qualityOf(tallyOf(rows), 0.1);
  const { precision, recall, f1 } = confusionFigures(risks, labels, 0.1).positive;
  expect(quality).toMatchObject({ precision, recall, f1 });
  expect(quality.rocAuc).toBeCloseTo(rocAuc(risks, labels), 3);
  expect(quality.prAuc).toBeCloseTo(averagePrecision(risks, labels), 2);
  expect(quality.logLoss).toBeCloseTo(logLoss(risks, labels), 6);
  expect(quality.brierSkill).toBeCloseTo(1 - brier(risks, labels) / (quality.baseRate * (1 - quality.baseRate)), 5);
  const top = rows.toSorted((a, b) => b[0] - a[0]).slice(0, 2000);
  expect(quality.topDecileLift).toBeCloseTo(top.filter(([, label]) => label).length / 2000 / quality.baseRate, 1);
  expect(quality.calibration).toHaveLength(10);
  for (const { meanRisk, rate } of quality.calibration) expect(Math.abs(meanRisk - rate)).toBeLessThan(0.03);
});

it('is the same in any order and any split, and stays small', () => {
  const parts = [rows.slice(7000).reverse(), rows.slice(0, 7000)].map(tallyOf);
  const text = JSON.stringify(tallyOf(rows));
  expect(JSON.stringify(mergeQualityTallies(parts))).toBe(text);
  expect(text.length).toBeLessThan(4000);
});

it('mixes tallies as if each were merged that many times', () => {
  const [a, b, c] = [rows.slice(0, 50), rows.slice(50, 90), [...rows.slice(90, 900), [0, 0], [1, 1]]].map(tallyOf);
  expect(tallyMixer([a, b, c])([1, 0, 3])).toEqual(mergeQualityTallies([a, c, c, c]));
});

it('counts a risk exactly at the threshold as an alert', () => {
  expect(
    qualityOf(
      tallyOf([
        [0.29, 1],
        [0.2899, 0],
      ]),
      0.29,
    ),
  ).toMatchObject({ precision: 1, recall: 1 });
});

it.each([
  ['nothing', []],
  ['no positives', [[0.2, 0]]],
  [
    'only positives',
    [
      [0, 1],
      [1, 1],
    ],
  ],
  ['a risk that is not a number', [[NaN, 1]]],
])('gives null, never NaN, for %s', (_, given) => {
  expect(qualitySchema.parse(qualityOf(tallyOf(given), 0.1))).toMatchObject({ rocAuc: null, brierSkill: null });
});

it('measures calibration drift as a log ratio', () => {
  expect(
    calibrationDriftOf(
      qualityOf(
        tallyOf([
          [0.25, 1],
          [0.25, 0],
        ]),
        0.1,
      ),
    ),
  ).toBeCloseTo(Math.log(0.5));
  expect(calibrationDriftOf(qualityOf(tallyOf([[0.25, 0]]), 0.1))).toBeNull();
});
