import { randomNormal } from 'd3-random';
import { sigmoid } from '../../../src/core/model/logistic.js';
import { type Cohort, type LearnerState, learn } from '../../../src/core/model/online/learner.js';
import type { LearnerSettings } from '../../../src/core/model/online/settings.js';
import { dot } from '../../../src/core/model/quadratic.js';
import { seededRandom } from '../../../src/support/random.js';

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
    settings: { classWeight: 'balanced', forgetting: 'auto', modelShape: 'auto', ...settings } as const,
  };
  return cohorts.reduce((state, cohort) => learn(state, cohort, options), from) as LearnerState;
}

export const daysOf = (count: number, make: (day: number) => Cohort, first = 0) =>
  Array.from({ length: count }, (_, i) => make(first + i));
