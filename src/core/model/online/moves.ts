import { z } from 'zod';
import { interceptFor } from '../logistic.js';
import type { Lesson } from './linear.js';
import { fadeOver, paceOf } from './tuning.js';

// A move is how far a cohort's mean risk lies from the recent rate because everybody's inputs have changed, in log-odds.
// Some moves foretell a wave of leaving. Others are empty: a holiday, or inputs that grow with the age of the log.

const HALF_LIFE_IN_HORIZONS = 8;
/** Of a cohort's log-odds around what could be foreseen, however many users it has. People leave in waves. */
const WAVE_VARIANCE = 0.15 ** 2;
/** Before there is any record, half of a passing move is taken as empty, give or take as much. */
const PRIOR = { mean: 0.5, precision: 4 };

/** Faded sums over the cohorts that have judged a forecast. */
export const movesSchema = z.object({
  horizons: z.number().nonnegative(),
  total: z.number(),
  /** To regress the error in a cohort's level on its passing move. */
  squares: z.number().nonnegative(),
  products: z.number(),
});
export type Moves = z.infer<typeof movesSchema>;

export const NO_MOVES: Moves = { horizons: 0, total: 0, squares: 0, products: 0 };

/** The usual move, which is empty: the rate cannot stay above or below its own recent average. */
export const lastingMove = ({ total, horizons }: Moves): number => total / (horizons + 1);

/** How much of a move beyond the lasting one the true rate has not followed. */
export const emptyShareOf = ({ squares, products }: Moves): number =>
  Math.max(0, Math.min(1, (products + PRIOR.precision * PRIOR.mean) / (squares + PRIOR.precision)));

/** `logOdds` are what a model of a horizon ago, whose recent rate was `baseRate`, says of the cohort's rows. */
export function withMove(past: Moves, logOdds: Float64Array, baseRate: number, lesson: Lesson): Moves {
  const { weights, positives, negatives } = lesson.sample;
  const { horizonDays } = lesson.options;
  const [move, error] = [baseRate, positives / (positives + negatives)].map(
    (rate) => -interceptFor(logOdds, weights, rate),
  );
  const lasting = lastingMove(past);
  // Each outcome is in as many cohorts as the horizon has days. A cohort of one class has no precision.
  const precision = 1 / (1 / positives + 1 / negatives + WAVE_VARIANCE) / horizonDays;
  const kept = fadeOver(lesson.daysSinceLast, HALF_LIFE_IN_HORIZONS * paceOf(horizonDays));
  return {
    horizons: kept * past.horizons + 1 / horizonDays,
    total: kept * past.total + move / horizonDays,
    squares: kept * past.squares + precision * (move - lasting) ** 2,
    products: kept * past.products + precision * (move - lasting) * (error - lasting),
  };
}
