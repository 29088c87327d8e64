import type { Quality } from '../../evaluation/quality.js';
import type { LearnerState } from './learner.js';
import { meansOf, variancesOf } from './population.js';

/** Keeps an input that hardly varies between users from turning a tiny move into a large score. */
const VARIANCE_FLOOR = 0.01;
const CHANCE_STANDARD_ERRORS = 2;

/**
 * How far each input's mean in the latest cohort lies from its mean in the week or so before, in standard deviations
 * between users, less what chance would explain. Highest first. The reference moves along, so slow ageing stays small.
 */
export function inputDriftOf(state: LearnerState | null): { input: string; score: number }[] {
  if (state === null || state.day === null) return [];
  const { latest, model } = state;
  const before = state.before.users > 0 ? state.before : latest;
  const [means, pastMeans] = [latest, before].map(meansOf);
  const [variances, pastVariances] = [latest, before].map(variancesOf);
  const chance = CHANCE_STANDARD_ERRORS / Math.sqrt(latest.users);
  return model.inputNames
    .map((input, i) => {
      const spread = Math.sqrt((variances[i] + pastVariances[i]) / 2 + VARIANCE_FLOOR);
      return { input, score: Math.max(0, Math.abs(means[i] - pastMeans[i]) / spread - chance) };
    })
    .sort((a, b) => b.score - a.score);
}

/** The logarithm of mean risk over the true rate: 0 when calibrated, above 0 when risks run high. */
export function calibrationDriftOf({ meanRisk, baseRate }: Quality): number | null {
  return meanRisk && baseRate ? Math.log(meanRisk / baseRate) : null;
}
