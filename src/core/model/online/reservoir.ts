import { z } from 'zod';
import { seededRandom } from '../../../support/random.js';
import { type BinnedColumn, MISSING_BIN } from '../batch/trees/bins.js';
import type { BoostingData } from '../batch/trees/boosting.js';
import { LIMIT } from '../inputs/inputs.js';
import type { Sample } from './sample.js';

/** Stayers and leavers. */
const MOST_ROWS = [6000, 3000];
/** Neither class counts for more than this many times the other. */
const MOST_IMBALANCE = 3;
/** Inputs are logarithms, so a figure is kept to about an eighth of itself. */
const STEPS_IN_A_UNIT = 8;
const ZERO_BIN = LIMIT * STEPS_IN_A_UNIT;
const EDGES = Float64Array.from({ length: 2 * ZERO_BIN }, (_, bin) => (bin + 0.5 - ZERO_BIN) / STEPS_IN_A_UNIT);
/** Before a row's inputs come these, as 32-bit floats. */
const [LOG_WEIGHT, LOG_PRIORITY, COHORT_LOG_ODDS, HEAD_BYTES] = [0, 4, 8, 12];

const classSchema = z.object({
  rows: z.base64(),
  /** The highest priority that has been turned away. Null if none has. */
  threshold: z.number().nullable(),
});
type ClassRows = z.infer<typeof classSchema>;

/**
 * A priority sample (Duffield, Lund and Thorup, 2007) of past cohorts' rows, for each label. A row has its inputs,
 * rounded to a byte each, and no id.
 */
export const reservoirSchema = z
  .object({
    inputNames: z.array(z.string()),
    /** Later rows count for more, which is the same as earlier ones fading. This is the logarithm of how much. */
    logGrowth: z.number(),
    classes: z.array(classSchema).length(2),
  })
  .refine(
    ({ inputNames, classes }) =>
      classes.every(({ rows }) => Buffer.byteLength(rows, 'base64') % (HEAD_BYTES + inputNames.length) === 0),
    'expected whole rows',
  );
export type Reservoir = z.infer<typeof reservoirSchema>;

export const EMPTY_RESERVOIR: Reservoir = {
  inputNames: [],
  logGrowth: 0,
  classes: [0, 1].map(() => ({ rows: '', threshold: null })),
};

/** An input that the rows were kept without is missing from them. */
function rowsOf({ rows }: ClassRows, had: string[], wanted = had): Buffer[] {
  const bytes = Buffer.from(rows, 'base64');
  const size = HEAD_BYTES + had.length;
  const all = Array.from({ length: bytes.length / size }, (_, i) => bytes.subarray(i * size, (i + 1) * size));
  const places = wanted.map((name) => had.indexOf(name));
  if (had.length === wanted.length && places.every((place, i) => place === i)) return all;
  return all.map((old) => {
    const row = Buffer.alloc(HEAD_BYTES + wanted.length, MISSING_BIN);
    old.copy(row, 0, 0, HEAD_BYTES);
    for (const [i, place] of places.entries()) if (place >= 0) row[HEAD_BYTES + i] = old[HEAD_BYTES + place];
    return row;
  });
}

const binOf = (value: number): number =>
  Math.max(0, Math.min(EDGES.length, ZERO_BIN + Math.ceil(value * STEPS_IN_A_UNIT - 0.5)));

/** Adds a cohort, after fading the rows so far to `kept`. A mean of erased users is no real row, and is left out. */
export function withCohort(past: Reservoir, sample: Sample, inputNames: string[], kept: number): Reservoir {
  const { inputs, width, labels, weights, merged } = sample;
  const logGrowth = past.logGrowth - Math.log(kept);
  const random = seededRandom(sample.day, 'reservoir');
  const totals = [1, 1];
  for (let i = 0; i < labels.length; i++) if (!merged[i]) totals[labels[i]] += weights[i];
  const classes = past.classes.map((before, label): ClassRows => {
    let rows = rowsOf(before, past.inputNames, inputNames);
    let threshold = before.threshold ?? -Infinity;
    for (let i = 0; i < labels.length; i++) {
      if (labels[i] !== label || merged[i]) continue;
      const logWeight = logGrowth + Math.log(weights[i]);
      const logPriority = Math.fround(logWeight - Math.log(1 - random()));
      if (logPriority <= threshold) continue;
      const row = Buffer.allocUnsafe(HEAD_BYTES + width);
      row.writeFloatLE(logWeight, LOG_WEIGHT);
      row.writeFloatLE(logPriority, LOG_PRIORITY);
      row.writeFloatLE(Math.log(totals[1] / totals[0]), COHORT_LOG_ODDS);
      for (let column = 0; column < width; column++) row[HEAD_BYTES + column] = binOf(inputs[i * width + column]);
      rows.push(row);
    }
    if (rows.length > MOST_ROWS[label]) {
      const priorities = Float32Array.from(rows.map((row) => row.readFloatLE(LOG_PRIORITY)));
      threshold = priorities.toSorted()[rows.length - MOST_ROWS[label] - 1];
      rows = rows.filter((_, i) => priorities[i] > threshold);
    }
    return { rows: Buffer.concat(rows).toString('base64'), threshold: threshold > -Infinity ? threshold : null };
  });
  return { inputNames, logGrowth, classes };
}

const sumOf = (values: number[]): number => values.reduce((sum, value) => sum + value, 0);

/**
 * The rows as boosting takes them, class-weighted, or null if a class has fewer than `leastRows`. Each starts from its
 * own cohort's odds, so that the trees learn who left on a day, and not on which days people left.
 */
export function boostingDataOf({ inputNames, logGrowth, classes }: Reservoir, leastRows: number): BoostingData | null {
  const byLabel = classes.map((each) => rowsOf(each, inputNames));
  if (byLabel.some(({ length }) => length < leastRows)) return null;
  const standsFor = byLabel.map((rows, label) =>
    rows.map((row) =>
      Math.exp(Math.max(row.readFloatLE(LOG_WEIGHT), classes[label].threshold ?? -Infinity) - logGrowth),
    ),
  );
  // As many rows of equal weight would tell as much.
  const worth = standsFor.map((weights) => sumOf(weights) ** 2 / sumOf(weights.map((weight) => weight ** 2)));
  const scales = standsFor.map(
    (weights, label) => Math.min(worth[label], MOST_IMBALANCE * worth[1 - label]) / sumOf(weights),
  );
  const rows = byLabel.flat();
  const columns = inputNames.map((): BinnedColumn => ({ bins: new Uint8Array(rows.length), edges: EDGES }));
  for (const [at, row] of rows.entries())
    for (let column = 0; column < columns.length; column++) columns[column].bins[at] = row[HEAD_BYTES + column];
  return {
    columns,
    labels: new Uint8Array(rows.length).fill(1, byLabel[0].length),
    weights: Float64Array.from(standsFor.flatMap((weights, label) => weights.map((weight) => weight * scales[label]))),
    logOdds: Float64Array.from(rows, (row) => row.readFloatLE(COHORT_LOG_ODDS) + Math.log(scales[1] / scales[0])),
  };
}
