import { z } from 'zod';
import { expandLoss } from '../logistic.js';
import { mix, valueAt, zeros } from '../quadratic.js';
import type { Lesson } from './linear.js';
import { chancesFrom, fadeOver, paceOf, withinArrears } from './tuning.js';

/** Of the log-odds: the core model's, the extended linear model's and the trees'. They add up to 1. */
export const sharesSchema = z.tuple([z.number(), z.number(), z.number()]);
export type Shares = z.infer<typeof sharesSchema>;

export const EXTENDED_ALONE: Shares = [0, 1, 0];
const CORE_ALONE: Shares = [1, 0, 0];
const MIXES: Shares[] = [
  CORE_ALONE,
  [1 / 2, 1 / 2, 0],
  EXTENDED_ALONE,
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

/** How much each mix lowered the loss of cohorts that came a whole horizon after it was learned, older verdicts faded. */
export const gainsSchema = z.array(z.number()).length(MIXES.length);
export const NO_GAINS = zeros(MIXES.length);

/** `scores` are what each part, as it was a horizon ago, says of the cohort's rows, up to a constant. */
export function withVerdict(
  gains: number[],
  scores: Float64Array[],
  { sample, options, daysSinceLast }: Lesson,
): number[] {
  const { labels, weights, positives, negatives } = sample;
  if (positives === 0 || negatives === 0) return gains;
  const inputs = Float64Array.from({ length: 3 * labels.length }, (_, at) => scores[at % 3][Math.floor(at / 3)]);
  const loss = expandLoss({ inputs, width: 3, labels, weights }, [1 / 3, 1 / 3, 1 / 3]);
  const kept = fadeOver(daysSinceLast, HALF_LIFE_IN_HORIZONS * paceOf(options.horizonDays));
  const earned = MIXES.map((shares, i) => kept * gains[i] - valueAt(loss, shares) / options.horizonDays);
  return withinArrears(earned, MAX_ARREARS);
}

/** How probable it is that each mix is the best of them. */
function chancesOf(mixes: Shares[], gains: number[]): number[] {
  return chancesFrom(
    mixes.map((shares) => gains[MIXES.indexOf(shares)] + (shares === CORE_ALONE ? HEAD_START_OF_CORE : 0)),
  );
}

/** The mixes averaged by their chances, with trees only once they have earned it. Null if the core model stays alone. */
export function sharesOf(gains: number[], hasTrees: boolean): Shares | null {
  const chanceOfLinear = chancesOf(MIXES, gains).reduce((sum, chance, i) => sum + (MIXES[i][2] === 0 ? chance : 0), 0);
  const mixes = hasTrees && chanceOfLinear < BENEFIT_OF_DOUBT ? MIXES : MIXES.filter(([, , trees]) => trees === 0);
  const chances = chancesOf(mixes, gains);
  if (chances[0] >= BENEFIT_OF_DOUBT) return null;
  return mixes.reduce((sum, each, i) => mix(sum, 1, each, chances[i]), zeros(3)) as Shares;
}
