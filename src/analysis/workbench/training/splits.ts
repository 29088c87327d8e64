import { positionsOf } from '../../../core/model/batch/examples.js';
import { ChurnstreamError } from '../../../support/errors.js';
import { type Random, shuffle } from '../../../support/random.js';
import { DAY_MS } from '../../../support/time.js';

/** Row positions, each list in rising order. */
export interface Split {
  train: number[];
  test: number[];
}

/** When each row was observed, and how long its label took to become known. */
export interface Timeline {
  times: number[];
  horizonDays: number;
}

/** Folds by time validate on this last share of the rows, so that even the first has most of them to learn from. */
const VALIDATED_SHARE = 0.4;

const shuffledClasses = (labels: number[], random: Random): number[][] =>
  [1, 0].map((label) =>
    shuffle(
      positionsOf(labels).filter((row) => labels[row] === label),
      random,
    ),
  );

function holdOut(labels: number[], test: Set<number>): Split {
  const rows = positionsOf(labels);
  return { train: rows.filter((row) => !test.has(row)), test: rows.filter((row) => test.has(row)) };
}

export function stratifiedSplit(labels: number[], testShare: number, random: Random): Split {
  const test = shuffledClasses(labels, random).flatMap((rows) =>
    rows.slice(0, Math.max(1, Math.round(rows.length * testShare))),
  );
  return holdOut(labels, new Set(test));
}

/** Fewer than `count` folds if a class has fewer rows than that. */
export function stratifiedFolds(labels: number[], count: number, random: Random): Split[] {
  const classes = shuffledClasses(labels, random);
  const folds = Math.min(count, ...classes.map(({ length }) => length));
  const dealt = classes.flat();
  return Array.from({ length: folds }, (_, fold) =>
    holdOut(labels, new Set(dealt.filter((_, at) => at % folds === fold))),
  );
}

/** Tests on [from, until), and trains on the rows whose labels were known by `from`. */
function periodSplit({ times, horizonDays }: Timeline, from: number, until: number): Split {
  const rows = positionsOf(times);
  return {
    train: rows.filter((row) => times[row] + horizonDays * DAY_MS <= from),
    test: rows.filter((row) => times[row] >= from && times[row] < until),
  };
}

const timeAt = (sorted: Float64Array, share: number): number => sorted[Math.floor(share * sorted.length)] ?? Infinity;

function tooShort({ times, horizonDays }: Timeline, what: string): ChurnstreamError {
  const sorted = Float64Array.from(times).sort();
  const days = Math.round((sorted[sorted.length - 1] - sorted[0]) / DAY_MS) + 1;
  return new ChurnstreamError(
    'bad_input',
    `The ${what} span ${days} days, too few to leave both classes on each side of a ${horizonDays}-day gap. ` +
      'Use a longer log, or export and train with a shorter --horizon.',
  );
}

const hasBothClasses = (labels: number[], rows: number[]): boolean => new Set(rows.map((row) => labels[row])).size > 1;

export function timeSplit(timeline: Timeline, labels: number[], testShare: number): Split {
  const split = periodSplit(timeline, timeAt(Float64Array.from(timeline.times).sort(), 1 - testShare), Infinity);
  if (!hasBothClasses(labels, split.train)) throw tooShort(timeline, 'labelled rows');
  return split;
}

/** Successive periods, each predicted from the rows before it. Periods with too little before them are left out. */
export function timeFolds(timeline: Timeline, labels: number[], count: number): Split[] {
  const sorted = Float64Array.from(timeline.times).sort();
  const startOf = (fold: number): number => timeAt(sorted, 1 - VALIDATED_SHARE * (1 - fold / count));
  const folds = Array.from({ length: count }, (_, fold) =>
    periodSplit(timeline, startOf(fold), startOf(fold + 1)),
  ).filter(({ train, test }) => test.length > 0 && hasBothClasses(labels, train));
  if (
    !hasBothClasses(
      labels,
      folds.flatMap(({ test }) => test),
    )
  )
    throw tooShort(timeline, 'training rows');
  return folds;
}
