import { z } from 'zod';
import { mix, zeros } from '../quadratic.js';
import type { Sample } from './sample.js';

/** Sums over the users of one cohort, or of several with the older ones faded. */
export const populationSchema = z.object({
  users: z.number().nonnegative(),
  positives: z.number().nonnegative(),
  /** Of each input. */
  sums: z.array(z.number()),
  /** Of each input's squared distance from its own cohort's mean. */
  spreads: z.array(z.number().nonnegative()),
});
export type Population = z.infer<typeof populationSchema>;

const MEDIAN_POINTS = 201;

export const nobody = (width: number): Population => ({
  users: 0,
  positives: 0,
  sums: zeros(width),
  spreads: zeros(width),
});

/** Strictly between 0 and 1. */
export const baseRateOf = ({ users, positives }: Population): number => (positives + 0.5) / (users + 1);

export const meansOf = ({ users, sums }: Population): number[] => sums.map((sum) => (users > 0 ? sum / users : 0));

export const variancesOf = ({ users, spreads }: Population): number[] =>
  spreads.map((spread) => (users > 0 ? spread / users : 0));

export function populationOf({ inputs, width, weights, positives, negatives }: Sample): Population {
  const population = { ...nobody(width), users: positives + negatives, positives };
  for (let row = 0; row < weights.length; row++) {
    for (let i = 0; i < width; i++) population.sums[i] += weights[row] * inputs[row * width + i];
  }
  const means = meansOf(population);
  for (let row = 0; row < weights.length; row++) {
    for (let i = 0; i < width; i++) {
      const distance = inputs[row * width + i] - means[i];
      population.spreads[i] += weights[row] * distance * distance;
    }
  }
  return population;
}

export function fadeInto(past: Population, kept: number, latest: Population): Population {
  return {
    users: kept * past.users + latest.users,
    positives: kept * past.positives + latest.positives,
    sums: mix(past.sums, kept, latest.sums, 1),
    spreads: mix(past.spreads, kept, latest.spreads, 1),
  };
}

/** Each input's median, from rows evenly spaced by weight. The sample must not be empty. */
export function mediansOf({ inputs, width, weights, positives, negatives }: Sample): number[] {
  const rows: number[] = [];
  const stride = (positives + negatives) / MEDIAN_POINTS;
  for (let row = 0, reached = 0; row < weights.length; row++) {
    reached += weights[row];
    while ((rows.length + 0.5) * stride < reached) rows.push(row);
  }
  const column = new Float64Array(rows.length);
  return zeros(width).map((_, i) => {
    for (let k = 0; k < rows.length; k++) column[k] = inputs[rows[k] * width + i];
    // Adding zero turns -0, which JSON cannot hold, into 0.
    return column.sort()[rows.length >> 1] + 0;
  });
}
