import { describe, expect, it } from 'vitest';
import { qualityOf } from '../../../src/core/evaluation/quality.js';
import { addOutcome, emptyQualityTally } from '../../../src/core/evaluation/tally.js';
import { inputDriftOf } from '../../../src/core/model/online/drift.js';
import { type Cohort, learnerStateSchema, modelOf, warmUpReason } from '../../../src/core/model/online/learner.js';
import { riskOf } from '../../../src/core/model/online/score.js';
import { cohortOf, daysOf, learnAll } from './support.js';

const steady = daysOf(20, (day) => cohortOf(day, 2000));
const trained = learnAll(steady);

describe('learning', () => {
  it.each(['balanced', 'none', 50, 0.1] as const)(
    'finds the truth and stays calibrated at class weight %s',
    (classWeight) => {
      const { model } = learnAll(steady, { classWeight });
      for (const [i, truth] of [1, -0.5, 0].entries()) expect(Math.abs(model.weights[i] - truth)).toBeLessThan(0.15);
      const later = cohortOf(99, 30_000);
      const tally = emptyQualityTally();
      for (const [row, label] of later.labels.entries())
        addOutcome(tally, riskOf(model, later.inputs.subarray(row * 3)), label);
      const { meanRisk, baseRate, calibration } = qualityOf(tally, 0.1);
      expect(Math.abs(meanRisk / baseRate - 1)).toBeLessThan(0.1);
      expect(Math.abs(calibration.at(-1).meanRisk / calibration.at(-1).rate - 1)).toBeLessThan(0.15);
    },
  );

  it('lets the class weight change the fit', () => {
    expect(trained.model.classWeight).toBeGreaterThan(8);
    expect(learnAll(steady, { classWeight: 'none' }).model.weights).not.toEqual(trained.model.weights);
  });

  it.each([1, 4])('follows a reversal of strength %d, which a model that never forgets does not', (strength) => {
    const days = daysOf(58, (day) => cohortOf(day, 1000, [day < 30 ? strength : -strength, 0, 0]));
    const [auto, fixed, never] = (['auto', 3, 'none'] as const).map(
      (forgetting) => learnAll(days, { forgetting }).model.weights[0] / strength,
    );
    for (const followed of [auto, fixed]) expect(Math.abs(followed + 1)).toBeLessThan(0.5);
    expect(never).toBeGreaterThan(-0.4);
  });

  it('turns to its shortest memory within days of a change, and not without one', () => {
    const reversed = daysOf(4, (day) => cohortOf(day, 2000, [-1, 0.5, 0]), 20);
    const { model } = learnAll(reversed, {}, trained);
    expect(model.halfLifeDays).toBeLessThan(2);
    expect(model.weights[0]).toBeLessThan(0);
    expect(trained.model.halfLifeDays).toBeGreaterThan(2);
  });

  it('regularises more when the inputs say nothing', () => {
    const strengthFor = (truth: number[]) => learnAll(daysOf(30, (day) => cohortOf(day, 300, truth))).model.l2;
    expect(strengthFor([0, 0, 0])).toBeGreaterThan(strengthFor([2, -2, 1]));
  });

  it('judges no candidate on a cohort that overlaps what it has learned', () => {
    expect(learnAll(steady.slice(0, 7)).tuning.gains.every((gain) => gain === 0)).toBe(true);
    expect(learnAll(steady.slice(0, 8)).tuning.gains.every((gain) => gain > 0)).toBe(true);
  });

  it('counts a sampled negative by its weight', () => {
    const weighted = steady.map((cohort) => ({
      ...cohort,
      weights: Float32Array.from(cohort.labels, (label) => (label ? 1 : 4)),
    }));
    expect(learnAll(weighted).model.intercept).toBeCloseTo(trained.model.intercept - Math.log(4), 0);
  });

  it('gives the same state for rows in any order', () => {
    const reversed = steady.map((cohort) => ({
      ...cohort,
      labels: cohort.labels.toReversed(),
      inputs: cohort.inputs.map((_, i) => cohort.inputs[(cohort.size - 1 - Math.floor(i / 3)) * 3 + (i % 3)]),
    }));
    expect(learnAll(reversed)).toEqual(trained);
  });

  it.each([-5000, 5000])('keeps a warm start whose stream begins on day %d', (day) => {
    expect(learnAll([cohortOf(day, 20)], {}, trained).model.weights[0]).toBeGreaterThan(0.8);
  });

  it('keeps what it knows when the forgetting setting changes', () => {
    expect(learnAll([cohortOf(20, 20)], { forgetting: 30 }, trained).model.weights[0]).toBeGreaterThan(0.8);
  });
});

describe('warming up', () => {
  it('gives no model, and says why, until both classes have been seen', () => {
    expect(modelOf(null)).toBeNull();
    expect(warmUpReason(null)).toMatch(/whole horizon/);
    for (const [intercept, reason] of [
      [-30, /5 users who left/],
      [30, /5 users who stayed/],
    ] as const) {
      const state = learnAll(daysOf(10, (day) => cohortOf(day, 50, [0, 0, 0], intercept)));
      expect(modelOf(state)).toBeNull();
      expect(warmUpReason(state)).toMatch(reason);
    }
    expect(modelOf(trained)).toBe(trained.model);
  });

  it('does not take one cancellation in seven cohorts for seven', () => {
    const days = daysOf(7, (day) => ({ ...cohortOf(day, 50), labels: new Uint8Array(50).fill(1, 0, 1) }));
    expect(modelOf(learnAll(days))).toBeNull();
  });
});

describe('state', () => {
  const withInputs = (change: (value: number, i: number) => number) => (day: number) => {
    const cohort = cohortOf(day, 200);
    return { ...cohort, inputs: cohort.inputs.map(change) };
  };
  it.each<[string, (day: number) => Cohort]>([
    ['a constant input', withInputs((value, i) => (i % 3 ? value : 7))],
    ['only constant inputs', withInputs(() => 0)],
    ['NaN and Infinity', withInputs((value, i) => [NaN, Infinity][i % 50] ?? value)],
    ['one-class cohorts', (day) => cohortOf(day, 200, [0, 0, 0], day % 2 ? 30 : -30)],
    ['separable classes', (day) => cohortOf(day, 200, [1000, 0, 0])],
    ['empty cohorts', (day) => cohortOf(day, day % 3 ? 0 : 200)],
  ])('stays finite and survives JSON with %s', (_, make) => {
    const state = learnAll(daysOf(20, make));
    expect(learnerStateSchema.parse(JSON.parse(JSON.stringify(state)))).toEqual(state);
    const risk = riskOf(state.model, Float32Array.of(15, -15, 15));
    expect(risk > 0 && risk < 1).toBe(true);
    expect(inputDriftOf(state).every(({ score }) => Number.isFinite(score))).toBe(true);
  });

  it('does not grow with time or the horizon', () => {
    const days = daysOf(200, (day) => cohortOf(day, 50));
    expect(JSON.stringify(learnAll(days, {}, null, 90)).length).toBeLessThan(1.5 * JSON.stringify(trained).length);
  });

  it('is not changed by learning', () => {
    const before = structuredClone(trained);
    learnAll([cohortOf(20, 100)], {}, trained);
    expect(trained).toEqual(before);
  });

  it('is refused when damaged or newer', () => {
    expect(learnerStateSchema.safeParse({ ...trained, recent: { ...trained.recent, sums: [] } }).success).toBe(false);
    expect(() => learnAll([cohortOf(20, 10)], {}, { ...trained, format: 3 })).toThrow(/Upgrade churnstream/);
  });
});

describe('input drift', () => {
  const moved = (day: number, by: number) => {
    const cohort = cohortOf(day, 1000);
    return { ...cohort, inputs: cohort.inputs.map((value, i) => (i % 3 === 2 ? value + by : value)) };
  };
  it('names an input that jumps', () => {
    const [first, second] = inputDriftOf(learnAll([moved(20, 2)], {}, trained));
    expect(first.input).toBe('c');
    expect(first.score).toBeGreaterThan(1.5);
    expect(second.score).toBeLessThan(0.1);
  });

  it('stays low for an input that grows with age', () => {
    expect(inputDriftOf(learnAll(daysOf(60, (day) => moved(day, Math.log(day + 1)))))[0].score).toBeLessThan(0.3);
  });
});
