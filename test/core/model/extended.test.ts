import { randomNormal } from 'd3-random';
import { describe, expect, it } from 'vitest';
import { rocAuc } from '../../../src/core/evaluation/ranking.js';
import { sigmoid } from '../../../src/core/model/logistic.js';
import { learn, learnerStateSchema, levelShiftsFor, modelOf } from '../../../src/core/model/online/learner.js';
import { emptyShareOfMoves } from '../../../src/core/model/online/level.js';
import { boostingDataOf, EMPTY_RESERVOIR, withCohort } from '../../../src/core/model/online/reservoir.js';
import { sampleOf } from '../../../src/core/model/online/sample.js';
import { riskOf } from '../../../src/core/model/online/score.js';
import { seededRandom } from '../../../src/support/random.js';
import { daysOf } from './support.js';

const NAMES = ['core', 'b', 'c'];

/** Three normal inputs, of which the core model has the first. `move` is added to `b` after the labels are drawn. */
function cohortOf(day, logOddsOf, { size = 800, move = 0 } = {}) {
  const random = seededRandom(day, 'extended');
  const own = Float32Array.from({ length: size * 3 }, randomNormal.source(random)());
  const labels = Uint8Array.from({ length: size }, (_, row) => +(random() < sigmoid(logOddsOf(own.subarray(3 * row)))));
  const inputs = own.map((value, at) => (at % 3 === 1 ? value + move : value));
  return { day, size, inputs, labels, weights: new Float32Array(size).fill(1) };
}

function learnAll(cohorts, settings = {}, from = null, inputNames = NAMES) {
  return cohorts.reduce(
    (state, cohort) =>
      learn(
        state,
        { ...cohort, inputs: cohort.inputs.filter((_, at) => at % 3 === 0) },
        {
          inputNames: ['core'],
          horizonDays: 2,
          settings: { classWeight: 3, forgetting: 'auto', modelShape: 'auto', ...settings },
          extend: () => ({ inputNames, cohort }),
        },
      ),
    from,
  );
}

const risksOf = (model, { size, inputs }) =>
  Array.from({ length: size }, (_, row) => riskOf(model, inputs.subarray(3 * row, 3 * row + 3)));
const meanOf = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

const simple = ([a]) => a - 2;
const straight = ([a, b]) => a + b - 2;
const bent = ([a, b, c]) => a / 2 + (Math.abs(b) > 1 && c > 0 ? 2.5 : 0) - 2.5;
const days = (logOddsOf, count = 12, first = 0) => daysOf(count, (day) => cohortOf(day, logOddsOf), first);

describe('what earns its place', () => {
  const withTrees = learnAll(days(bent));

  it('keeps the core model where more inputs tell nothing', () => {
    const state = learnAll(days(simple));
    expect(state.extended.forests.grown).not.toHaveLength(0);
    expect(modelOf(state)).toBe(state.model);
  });

  it('learns nothing more in a small business', () => {
    const state = learnAll(daysOf(12, (day) => cohortOf(day, straight, { size: 20 })));
    expect(modelOf(state)).toBe(state.model);
    expect(state.extended).toBeUndefined();
  });

  it('takes more inputs and no trees where the truth is a straight line', () => {
    const model = modelOf(learnAll(days(straight)));
    expect(model.treeInput).toBeUndefined();
    expect(model.weights).toEqual([1, 1, 0].map((weight) => expect.closeTo(weight, 0.6)));
  });

  it('takes trees where it is not, and stays calibrated', () => {
    const later = cohortOf(99, bent, { size: 20_000 });
    const linear = learnAll(days(bent), { modelShape: 'linear' });
    expect(linear.extended.forests).toBeUndefined();
    expect(modelOf(linear).treeInput).toBeUndefined();
    const [risks, linearRisks] = [withTrees, linear].map((state) => risksOf(modelOf(state), later));
    expect(rocAuc(risks, later.labels)).toBeGreaterThan(rocAuc(linearRisks, later.labels) + 0.05);
    expect(meanOf(risks) / meanOf([...later.labels])).toBeCloseTo(1, 0.7);
  });

  it('serves no trees before a later cohort has judged them', () => {
    let state = null;
    for (const cohort of days(bent, 6)) {
      state = learnAll([cohort], {}, state);
      const judged = state.extended.forests.grown.some(({ day }) => day <= state.extended.day - 2);
      expect(modelOf(state).treeInput !== undefined).toBe(judged);
    }
  });

  it('drops the trees with the setting, or when the world no longer bends', () => {
    expect(modelOf(withTrees).treeInput.weight).toBeGreaterThan(0.5);
    expect(modelOf(learnAll(days(bent, 1, 12), { modelShape: 'linear' }, withTrees)).treeInput).toBeUndefined();
    expect(
      modelOf(
        learnAll(
          days(([a, , c]) => a - c - 2, 6, 12),
          {},
          withTrees,
        ),
      ).treeInput,
    ).toBeUndefined();
  });

  it('goes on from its stored form as if it had never stopped', () => {
    const stored = learnerStateSchema.parse(JSON.parse(JSON.stringify(learnAll(days(bent, 5)))));
    expect(learnAll(days(bent, 7, 5), {}, stored)).toEqual(withTrees);
  });

  it('grows new trees at once when an input goes', () => {
    const state = learnAll(days(bent, 1, 12), {}, withTrees, ['core', 'b', 'other']);
    expect(state.extended.forests.grown.at(-1)).toMatchObject({ day: 14, inputNames: ['core', 'b', 'other'] });
    expect(learnerStateSchema.safeParse(state).success).toBe(true);
  });

  it('does not tell erased leavers from real users by their being means', () => {
    const erased = (cohort) => {
      const inputs = cohort.inputs.map((value, at) => (cohort.labels[Math.floor(at / 3)] && at % 3 > 0 ? 0 : value));
      return { ...cohort, inputs, merged: cohort.labels };
    };
    const state = learnAll(days(simple).map(erased));
    expect(state.extended.forests.grown).toEqual([]);
    expect(modelOf(state)).toBe(state.model);
  });
});

it.each([
  ['takes out a move that the rate never follows', 0, [0.75, 1]],
  ['keeps a move that the rate follows', 1, [0, 0.25]],
])('%s', (_, followed, [least, most]) => {
  const on = (day) => {
    const move = Math.sin(day);
    return cohortOf(day, (row) => straight(row) + followed * move, { size: 2000, move });
  };
  const state = learnAll(daysOf(20, on), { modelShape: 'linear' });
  const emptyShareOfMove = emptyShareOfMoves(state.extended.level);
  expect(emptyShareOfMove).toBeGreaterThanOrEqual(least);
  expect(emptyShareOfMove).toBeLessThanOrEqual(most);
  const today = on(20);
  const model = modelOf(state);
  const shifted = { ...model, intercept: model.intercept + levelShiftsFor(state, { overdue: null, today }).today };
  expect(meanOf(risksOf(shifted, today)) / meanOf([...today.labels])).toBeCloseTo(1, 0.3);
});

it.each([
  [
    'an input grows with the date',
    (day) => cohortOf(day, (row) => straight(row) + Math.sin(day), { move: Math.sin(day) + day / 10 }),
  ],
  ['waves come unannounced', (day) => cohortOf(day, (row) => straight(row) - 1 + (day % 12 < 2 ? 2.5 : 0))],
])('has the true rate in the long run when %s', (_, on) => {
  let [state, foreseen, outcomes] = [learnAll(daysOf(36, on), { modelShape: 'linear' }), 0, 0];
  for (let day = 36; day < 60; day++) {
    state = learnAll([on(day)], { modelShape: 'linear' }, state);
    const [model, today] = [modelOf(state), on(day + 2)];
    const intercept = model.intercept + levelShiftsFor(state, { overdue: null, today }).today;
    foreseen += meanOf(risksOf({ ...model, intercept }, today));
    outcomes += meanOf([...today.labels]);
  }
  expect(Math.abs(foreseen / outcomes - 1)).toBeLessThan(0.1);
});

describe('the rows kept for trees', () => {
  const keep = (cohorts, kept) =>
    cohorts.reduce((past, cohort) => withCohort(past, sampleOf(cohort, 3), NAMES, kept), EMPTY_RESERVOIR);

  it('are bounded, and stand for the faded past', () => {
    // The move marks each day's rows.
    const cohorts = daysOf(6, (day) => cohortOf(day, () => 0, { size: 8000, move: day % 2 ? 8 : -8 }));
    const { labels, weights, columns } = boostingDataOf(keep(cohorts, 0.5), 1);
    expect([labels.length, labels.filter((label) => label).length]).toEqual([9000, 3000]);
    const ofOddDays = weights.filter((_, row) => columns[1].bins[row] > 120);
    const sumOf = (values) => values.reduce((sum, value) => sum + value);
    expect(sumOf(ofOddDays) / sumOf(weights)).toBeCloseTo(2 / 3, 1.5);
  });

  it("start from their own day's odds, so a wave teaches nothing", () => {
    const cohorts = [cohortOf(0, () => -3), cohortOf(1, () => 0, { move: 12 })];
    const { labels, weights, columns, logOdds } = boostingDataOf(keep(cohorts, 1), 1);
    let excess = 0;
    for (const [row, bin] of columns[1].bins.entries())
      if (bin > 170) excess += weights[row] * (labels[row] - sigmoid(logOdds[row]));
    expect(Math.abs(excess)).toBeLessThan(1);
  });
});
