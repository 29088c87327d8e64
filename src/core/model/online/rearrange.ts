import { type Quadratic, rowStart } from '../quadratic.js';
import type { Population } from './population.js';
import type { Tuning } from './tuning.js';

// `places` gives each new input's place among the old ones, or -1 for one that the past says nothing about.

export const sameNames = (a: string[], b: string[]): boolean =>
  a.length === b.length && a.every((name, i) => name === b[i]);

export const rearrange = (values: number[], places: number[]): number[] => places.map((place) => values[place] ?? 0);

/** Dropping an input leaves the loss with its weight at 0. A new one has no curvature, and so only its penalty. */
function rearrangeLoss({ curvature, pull }: Quadratic, places: number[]): Quadratic {
  const between = (a: number, b: number): number =>
    a < 0 || b < 0 ? 0 : curvature[rowStart(Math.max(a, b)) + Math.min(a, b)];
  return {
    curvature: places.flatMap((place, row) => places.slice(0, row + 1).map((other) => between(place, other))),
    pull: rearrange(pull, places),
  };
}

export function rearrangeTuning(tuning: Tuning, places: number[]): Tuning {
  return {
    ...tuning,
    memories: tuning.memories.map((memory) => ({ ...memory, loss: rearrangeLoss(memory.loss, places) })),
    trials: tuning.trials.map(({ day, weights }) => ({ day, weights: weights.map((each) => rearrange(each, places)) })),
  };
}

/** In a new input, earlier users are taken to have been like those of `cohort`, and not to have been 0. */
export function rearrangePopulation(past: Population, places: number[], cohort: Population): Population {
  const filled = (list: 'sums' | 'spreads'): number[] =>
    places.map((place, i) => past[list][place] ?? (cohort[list][i] * past.users) / cohort.users);
  return { ...past, sums: filled('sums'), spreads: filled('spreads') };
}
