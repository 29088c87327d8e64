import type { LearnerState } from './learner.js';
import { meansOf, variancesOf } from './population.js';
import type { Quality } from './quality.js';

export function inputDriftOf(state: LearnerState | null): { input: string; score: number }[] {
  if (state === null || state.day === null) return [];
  const [latest, recent, variances] = [meansOf(state.latest), meansOf(state.recent), variancesOf(state.recent)];
  return state.model.inputNames
    .map((input, i) => ({ input, score: Math.abs(latest[i] - recent[i]) / Math.sqrt(variances[i] + 0.01) }))
    .sort((a, b) => b.score - a.score);
}

/** The log of mean risk over the true rate: 0 when calibrated, above 0 when risks run high. */
export function calibrationDriftOf({ meanRisk, baseRate }: Quality): number | null {
  return meanRisk && baseRate ? Math.log(meanRisk / baseRate) : null;
}
