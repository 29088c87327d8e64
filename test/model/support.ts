import { randomNormal } from 'd3-random';
import { seededRandom } from '../../src/common/random.js';
import { type Cohort, type LearnerState, learn } from '../../src/model/learner.js';
import { sigmoid } from '../../src/model/logistic.js';
import { dot } from '../../src/model/quadratic.js';
import type { LearnerSettings } from '../../src/model/settings.js';

export const NAMES = ['a', 'b', 'c'];

/** Normal inputs, labelled by a true logistic model. */
export function cohortOf(day: number, size: number, truth = [1, -0.5, 0], intercept = -3): Cohort {
  const random = seededRandom(day, 'cohort');
  const inputs = Float32Array.from({ length: size * truth.length }, randomNormal.source(random)());
  const labels = Uint8Array.from(
    { length: size },
    (_, row) => +(random() < sigmoid(intercept + dot(truth, inputs, row * truth.length))),
  );
  return { day, size, inputs, labels, weights: new Float32Array(size).fill(1) };
}

export function learnAll(
  cohorts: Cohort[],
  settings: Partial<LearnerSettings> = {},
  from: LearnerState | null = null,
  horizonDays = 7,
) {
  const options = {
    inputNames: NAMES,
    horizonDays,
    settings: { classWeight: 'balanced', forgetting: 'auto', ...settings } as const,
  };
  return cohorts.reduce((state, cohort) => learn(state, cohort, options), from) as LearnerState;
}

export const daysOf = (count: number, make: (day: number) => Cohort, first = 0) =>
  Array.from({ length: count }, (_, i) => make(first + i));
