import { beforeAll, describe, expect, it } from 'vitest';
import { MODEL_NAMES } from '../../../../src/core/model/batch/names.js';
import { loadModel, parseSavedModel } from '../../../../src/core/model/batch/saved-model.js';
import { mean, sum } from '../../../../src/core/model/batch/statistics.js';
import { logit } from '../../../../src/core/model/logistic.js';
import { seededRandom } from '../../../../src/support/random.js';
import { customers, observations, trained } from '../../../analysis/workbench/tables.js';

const train = customers(700);
const test = customers(600, 2);
const churnRate = mean(test.map(({ churn }) => churn));
const reloaded = (saved) => loadModel(parseSavedModel(JSON.parse(JSON.stringify(saved))));

describe.each(MODEL_NAMES.filter((name) => name !== 'majority'))('%s', (model) => {
  let result: ReturnType<typeof trained>;
  beforeAll(() => {
    result = trained(train, test, { model });
  });
  const cellsOf = (record) => result.saved.columns.map((column) => record[column]);

  it('learns, and beats the majority baseline', () => {
    const [baseline] = result.report.models;
    expect(baseline.test).toMatchObject({ rocAuc: 0.5, accuracy: expect.closeTo(1 - churnRate, 9) });
    expect(result.model.test.rocAuc).toBeGreaterThan(0.82);
    expect(result.model.test.logLoss).toBeLessThan(0.8 * baseline.test.logLoss);
  });

  it('gives risks that average to the churn rate', () => {
    expect(Math.abs(mean(result.risks) - churnRate)).toBeLessThan(0.04);
  });

  it('finds the column that matters most, and little in the noise', () => {
    expect(result.model.importance[0].column).toBe('calls');
    expect(result.model.importance.find(({ column }) => column === 'noise').importance).toBeLessThan(0.02);
  });

  it('is the same model for the same seed, whatever the test rows hold', () => {
    const other = customers(20, 3).map((record) => ({ ...record, noise: 1e9, plan: 'new' }));
    expect(trained(train, other, { model }).saved).toEqual(result.saved);
  });

  it('scores exactly the same after saving and loading, in any row order', () => {
    const { risk } = reloaded(result.saved);
    expect(test.toReversed().map(cellsOf).map(risk)).toEqual(result.risks.toReversed());
  });

  it('explains a risk by parts that add up to its log-odds', () => {
    const { risk, explain } = reloaded(result.saved);
    for (const cells of test.slice(0, 20).map(cellsOf)) {
      const { baseline, contributions } = explain(cells);
      expect(baseline + sum(contributions.map(({ contribution }) => contribution))).toBeCloseTo(logit(risk(cells)), 8);
    }
    const { typical } = result.saved;
    const [calls, plan, , noise] = explain([7, 'trial', null, typical[3]]).contributions;
    expect([calls.column, calls.value, calls.typical]).toEqual(['calls', 7, typical[0]]);
    expect([calls.contribution + plan.contribution > 0, noise.contribution]).toEqual([true, 0]);
  });

  it('gives a probability for missing, unseen and absurd values', () => {
    const { risk } = reloaded(result.saved);
    for (const cell of [null, 'unheard of', 1e308, -1e308, NaN, Infinity]) {
      expect(risk([cell, cell, cell, cell])).toSatisfy((value) => value > 0 && value < 1);
    }
  });

  it('trains on a handful of rows with absurd values and a column that is nearly constant', () => {
    const few = customers(12).map((record, row) => ({
      ...record,
      noise: row % 5 ? 1e-300 : 1e308,
      flag: row === 0 ? 1 : 0,
      churn: Number(row % 4 === 0),
    }));
    const { saved, risks } = trained(few, few, { model });
    expect(() => reloaded(saved)).not.toThrow();
    expect(risks.every((risk) => risk > 0 && risk < 1)).toBe(true);
  });
});

it.each([{ balance: 'none' }, { balance: 'weights' }, { balance: 'downsample' }, { maxRows: 200 }])(
  'keeps risks calibrated with %o',
  (flags) => {
    for (const model of ['logistic', 'boost']) {
      expect(Math.abs(mean(trained(train, test, { model, ...flags }).risks) - churnRate)).toBeLessThan(0.04);
    }
  },
);

it.each(['tree', 'forest', 'boost', 'mlp'])('%s learns an interaction that no line can', (model) => {
  const random = seededRandom(1);
  const rows = Array.from({ length: 600 }, () => {
    const [x, side] = [random(), random() < 0.6 ? 'left' : 'right'];
    return { x, side, churn: Number(x > 0.5 === (side === 'left')) };
  });
  expect(trained(rows, null, { model }).model.test.rocAuc).toBeGreaterThan(0.97);
});

it('picks the settings and the winner with the least loss on the folds', () => {
  const { model, report } = trained(train, test, { model: 'tree,logistic', grid: { logistic: { l2: [1e9, 1] } } });
  expect(model.trials).toHaveLength(4);
  expect([report.winner, model.params.l2]).toEqual(['logistic', 1]);
});

it.each([
  [{ trees: { depth: [1] } }, '"trees" is not one of'],
  [{ tree: { height: [1] } }, 'tree has no "height"'],
  [{ tree: { depth: [0] } }, 'tree.depth must be from 1 to 40'],
])('refuses the grid %j', (grid, message) => {
  expect(() => trained(train, test, { model: 'tree', grid })).toThrow(message);
});

it('prints rules that say where missing values go', () => {
  const rows = Array.from({ length: 90 }, (_, row) => ({ age: [20, 60, null][row % 3], churn: Number(row % 3 !== 1) }));
  expect(trained(rows, rows, { model: 'tree' }).model.rules).toEqual([
    expect.stringMatching(/^age <= 40 or missing: churn \(risk/),
    expect.stringMatching(/^age > 40: stay \(risk/),
  ]);
});

it('gives a model the same figures alone as beside others', () => {
  const [alone, beside] = ['boost', 'forest,boost'].map((model) =>
    trained(train, test, { model }).report.models.at(-1),
  );
  expect(beside).toEqual(alone);
});

it('holds boosting back on a point-in-time table, except where the grid says otherwise', () => {
  const { model } = trained(observations(50), null, { model: 'boost', grid: { boost: { trees: [5], l2: [7] } } });
  expect(model.params).toMatchObject({ depth: 2, l2: 7 });
});
