import { z } from 'zod';
import { interceptFor, logit, sigmoid } from '../logistic.js';
import type { Lesson } from './linear.js';
import { fadeOver, paceOf } from './tuning.js';

const HALF_LIFE_IN_HORIZONS = 8;
/** Of a cohort's log-odds around what could be foreseen, however many users it has. People leave in waves. */
const WAVE_VARIANCE = 0.15 ** 2;
/** Before there is any record, half of a move is taken as empty, give or take as much. */
const PRIOR_OF_MOVES = { mean: 0.5, precision: 4 };
/** The record begins as if this many users of each class had been foreseen exactly. */
const PRIOR_USERS = 50;

/** How the mean risk of later cohorts compared with their rate and the recent one, as faded sums. */
export const levelRecordSchema = z.object({
  users: z.number().nonnegative(),
  /** The positives that the recent rate alone foresaw, and that the serving model did. */
  byRate: z.number().nonnegative(),
  foreseen: z.number().nonnegative(),
  /** To regress a cohort's error on its move. */
  squares: z.number().nonnegative(),
  products: z.number(),
});
export type LevelRecord = z.infer<typeof levelRecordSchema>;

export const NO_LEVEL_RECORD: LevelRecord = { users: 0, byRate: 0, foreseen: 0, squares: 0, products: 0 };

/**
 * A move is how far a day's mean risk lies from the recent rate because everybody's inputs have changed. Some foretell a
 * wave of leaving, and others, such as a holiday's, are empty. This is how much of them the true rate has not followed.
 */
export function emptyShareOfMoves({ squares, products }: LevelRecord): number {
  const { mean, precision } = PRIOR_OF_MOVES;
  return Math.max(0, Math.min(1, (products + precision * mean) / (squares + precision)));
}

/**
 * The log-odds by which risks have lain below the recent rate in the long run, as inputs drift or after waves. That rate
 * only trails the true one, so they have the same long-run mean, and it holds none of the luck of the latest outcomes.
 */
export function shortfallOf({ users, byRate, foreseen }: LevelRecord): number {
  const logOddsOf = (count: number): number => logit((count + PRIOR_USERS) / (users + 2 * PRIOR_USERS));
  return logOddsOf(byRate) - logOddsOf(foreseen);
}

/** What a model of a horizon ago says of a cohort's rows, before either correction. */
export interface Forecast {
  logOdds: Float64Array;
  recentRate: number;
}

/** `core` is given if that model served alone, and so without the corrections. */
export function withLevelVerdict(
  past: LevelRecord,
  extended: Forecast,
  core: Forecast | null,
  lesson: Lesson,
): LevelRecord {
  const { weights, positives, negatives } = lesson.sample;
  const { horizonDays } = lesson.options;
  const users = positives + negatives;
  const move = -interceptFor(extended.logOdds, weights, extended.recentRate);
  const error = shortfallOf(past) - interceptFor(extended.logOdds, weights, positives / users);
  // A cohort of one class has none.
  const precision = 1 / (1 / positives + 1 / negatives + WAVE_VARIANCE);
  const [served, emptyPart] = core ? [core, 0] : [extended, emptyShareOfMoves(past) * move];
  const foreseen = served.logOdds.reduce((sum, value, row) => sum + weights[row] * sigmoid(value - emptyPart), 0);
  const kept = fadeOver(lesson.daysSinceLast, HALF_LIFE_IN_HORIZONS * paceOf(horizonDays));
  // Each outcome is in as many cohorts as the horizon has days.
  const faded = (sum: number, latest: number): number => kept * sum + latest / horizonDays;
  return {
    users: faded(past.users, users),
    byRate: faded(past.byRate, served.recentRate * users),
    foreseen: faded(past.foreseen, foreseen),
    squares: faded(past.squares, precision * move ** 2),
    products: faded(past.products, precision * move * error),
  };
}
