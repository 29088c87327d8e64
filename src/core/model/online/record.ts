import { z } from 'zod';
import { expandLoss, interceptFor } from '../logistic.js';
import { mix, valueAt, zeros } from '../quadratic.js';
import type { Lesson } from './linear.js';
import { chancesFrom, fadeOver, paceOf, withinArrears } from './tuning.js';

/** Of the log-odds: the core model's, the extended linear model's and the trees'. They add up to 1. */
export type Shares = [core: number, extended: number, trees: number];

const CORE_ALONE: Shares = [1, 0, 0];
const MIXES: Shares[] = [
  CORE_ALONE,
  [1 / 2, 1 / 2, 0],
  [0, 1, 0],
  [1 / 2, 0, 1 / 2],
  [1 / 3, 1 / 3, 1 / 3],
  [0, 1 / 2, 1 / 2],
  [0, 1 / 4, 3 / 4],
];
/** In nats, over each of the other mixes. */
const HEAD_START_OF_CORE = 2;
/** A simpler model keeps its place for as long as it is at least this likely to be the best. */
const BENEFIT_OF_DOUBT = 0.2;
/** In nats. Months of credit must not keep slow learners serving after a sudden change. */
const MAX_ARREARS = 12;
const HALF_LIFE_IN_HORIZONS = 8;
/** Of a cohort's log-odds around what could be foreseen, however many users it has. People leave in waves. */
const WAVE_VARIANCE = 0.15 ** 2;
/** Before there is any record, half of a move is taken as empty, give or take as much. */
const PRIOR_OF_MOVES = { mean: 0.5, precision: 4 };

/** How the models did on cohorts that came a whole horizon after the last they had learned, older verdicts faded. */
export const recordSchema = z.object({
  /** How much each mix lowered their loss. */
  gains: z.array(z.number()).length(MIXES.length),
  /** Weighted sums, to regress the correction that a cohort's level needed on how far its mean risk had moved. */
  moves: z.object({ squares: z.number().nonnegative(), products: z.number() }),
});
export type ForwardRecord = z.infer<typeof recordSchema>;

export const NO_RECORD: ForwardRecord = { gains: zeros(MIXES.length), moves: { squares: 0, products: 0 } };

/** What the models of a horizon ago say of a cohort's rows. */
export interface Forecast {
  /** In the order of `Shares`, each up to a constant. */
  scores: Float64Array[];
  /** The extended linear model's. */
  intercept: number;
  baseRate: number;
}

export function withVerdict(past: ForwardRecord, forecast: Forecast, lesson: Lesson): ForwardRecord {
  const { sample, daysSinceLast } = lesson;
  const { horizonDays } = lesson.options;
  const { labels, weights, positives, negatives } = sample;
  if (positives === 0 || negatives === 0) return past;
  const { scores, intercept, baseRate } = forecast;
  const inputs = Float64Array.from({ length: 3 * labels.length }, (_, at) => scores[at % 3][Math.floor(at / 3)]);
  const loss = expandLoss({ inputs, width: 3, labels, weights }, [1 / 3, 1 / 3, 1 / 3]);
  const [toHold, needed] = [baseRate, positives / (positives + negatives)].map(
    (rate) => interceptFor(scores[1], weights, rate) - intercept,
  );
  // Each outcome is in as many cohorts as the horizon has days.
  const precision = 1 / (1 / positives + 1 / negatives + WAVE_VARIANCE) / horizonDays;
  const kept = fadeOver(daysSinceLast, HALF_LIFE_IN_HORIZONS * paceOf(horizonDays));
  const earned = MIXES.map((shares, i) => kept * past.gains[i] - valueAt(loss, shares) / horizonDays);
  return {
    gains: withinArrears(earned, MAX_ARREARS),
    moves: {
      squares: kept * past.moves.squares + precision * toHold ** 2,
      products: kept * past.moves.products + precision * toHold * needed,
    },
  };
}

/** How probable it is that each mix is the best of them. */
function chancesOf(mixes: Shares[], { gains }: ForwardRecord): number[] {
  return chancesFrom(
    mixes.map((shares) => gains[MIXES.indexOf(shares)] + (shares === CORE_ALONE ? HEAD_START_OF_CORE : 0)),
  );
}

/** The mixes averaged by their chances, with trees only once they have earned it. Null if the core model stays alone. */
export function sharesOf(record: ForwardRecord, hasTrees: boolean): Shares | null {
  const chanceOfLinear = chancesOf(MIXES, record).reduce((sum, chance, i) => sum + (MIXES[i][2] === 0 ? chance : 0), 0);
  const mixes = hasTrees && chanceOfLinear < BENEFIT_OF_DOUBT ? MIXES : MIXES.filter(([, , trees]) => trees === 0);
  const chances = chancesOf(mixes, record);
  if (chances[0] >= BENEFIT_OF_DOUBT) return null;
  return mixes.reduce((sum, each, i) => mix(sum, 1, each, chances[i]), zeros(3)) as Shares;
}

/**
 * When everybody's inputs move together, how much of the move in mean risk does the true rate not follow? Near 0 where
 * people really go quiet before a wave of leaving, and near 1 where inputs only grow with the age of the log.
 */
export function emptyShareOfMove({ moves }: ForwardRecord): number {
  const { mean, precision } = PRIOR_OF_MOVES;
  return Math.max(0, Math.min(1, (moves.products + precision * mean) / (moves.squares + precision)));
}
