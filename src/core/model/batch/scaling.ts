import { z } from 'zod';
import { columnValues, type Examples, type Row } from './examples.js';
import { clamp, deviation, mean, quantile, sortedPresent } from './statistics.js';

/** A standardised value stops here, so that one wild cell cannot decide a score. */
const MAX_DEVIATIONS = 6;
const HEAVY_TAIL_SKEW = 1.2;

const numberScale = z.object({
  column: z.int().min(0),
  /** A heavy-tailed column is linear up to about this size and logarithmic beyond. Null leaves it linear. */
  knee: z.number().positive().nullable(),
  /** Stands in for a missing value. */
  median: z.number(),
  centre: z.number(),
  spread: z.number().positive(),
  /** Whether a second input says that the value was missing. */
  flagsMissing: z.boolean(),
});

export const scalingSchema = (columnCount: number) =>
  z
    .object({
      numbers: z.array(numberScale).max(columnCount),
      categories: z.array(z.object({ column: z.int().min(0), size: z.int().min(0).max(255) })).max(columnCount),
    })
    .refine(
      ({ numbers, categories }) => [...numbers, ...categories].every(({ column }) => column < columnCount),
      'it names a column that the model does not have',
    );

/** How rows become the inputs of a linear model or a network. Each fit makes its own, from its own rows alone. */
export type Scaling = z.infer<ReturnType<typeof scalingSchema>>;

const compressed = (value: number, knee: number | null): number => (knee === null ? value : Math.asinh(value / knee));

function kneeOf(sorted: Float64Array): number | null {
  const [centre, spread] = [mean(sorted), deviation(sorted)];
  const skew = mean(sorted.map((value) => ((value - centre) / spread) ** 3));
  if (!(Math.abs(skew) > HEAVY_TAIL_SKEW)) return null;
  const sizes = sorted.filter((value) => value !== 0).map(Math.abs);
  return Math.max(1e-30, quantile(sizes.sort(), 0.1));
}

export function fitScaling({ columns, rows }: Examples, compress: boolean): Scaling {
  const scaling: Scaling = { numbers: [], categories: [] };
  columns.forEach(({ categories }, column) => {
    if (categories) {
      scaling.categories.push({ column, size: categories.length });
      return;
    }
    const present = sortedPresent(columnValues(rows, column));
    if (present.length === 0) return;
    const knee = compress ? kneeOf(present) : null;
    const values = present.map((value) => compressed(value, knee));
    scaling.numbers.push({
      column,
      knee,
      median: quantile(present, 0.5),
      centre: mean(values),
      spread: (present[0] !== present.at(-1) && deviation(values)) || 1,
      flagsMissing: present.length < rows.length,
    });
  });
  return scaling;
}

export const numberWidth = ({ numbers }: Scaling): number =>
  numbers.reduce((width, { flagsMissing }) => width + (flagsMissing ? 2 : 1), 0);

export const oneHotWidth = (scaling: Scaling): number =>
  scaling.categories.reduce((width, { size }) => width + size, numberWidth(scaling));

/** Writes the numeric columns' inputs from `start` on, and returns where they end. */
export function writeNumbers({ numbers }: Scaling, row: Row, inputs: Float64Array, start: number): number {
  let at = start;
  for (const { column, knee, median, centre, spread, flagsMissing } of numbers) {
    const missing = Number.isNaN(row[column]);
    const value = compressed(missing ? median : row[column], knee);
    inputs[at++] = clamp((value - centre) / spread, -MAX_DEVIATIONS, MAX_DEVIATIONS);
    if (flagsMissing) inputs[at++] = missing ? 1 : 0;
  }
  return at;
}

/** The numbers, then one input for each category. An unseen category sets none of them. */
export function writeOneHot(scaling: Scaling, row: Row, inputs: Float64Array, start: number): void {
  let at = writeNumbers(scaling, row, inputs, start);
  for (const { column, size } of scaling.categories) {
    inputs.fill(0, at, at + size);
    if (row[column] < size) inputs[at + row[column]] = 1;
    at += size;
  }
}
