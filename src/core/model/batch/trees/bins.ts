import { columnValues, type Examples } from '../examples.js';
import { sortedPresent } from '../statistics.js';

/** Bins 0 to 254 hold values, so that a cell fits in a byte. */
export const MISSING_BIN = 255;

export interface BinnedColumn {
  bins: Uint8Array;
  /** Bin `i` ends at `edges[i]`, inclusive. Null for a categorical column, whose bins are its categories. */
  edges: Float64Array | null;
}

/** Edges midway between neighbouring values: between all of them if there are few, else at quantiles. */
export function binEdges(values: Float64Array, maxBins: number): Float64Array {
  const sorted = sortedPresent(values);
  const steps: number[] = [];
  for (let i = 1; i < sorted.length; i++) if (sorted[i] !== sorted[i - 1]) steps.push(i);
  const edges: number[] = [];
  let start = 0;
  for (const [index, step] of steps.entries()) {
    const binsLeft = maxBins - edges.length;
    if (steps.length - index >= binsLeft && step - start < (sorted.length - start) / binsLeft) continue;
    edges.push((sorted[step - 1] + sorted[step]) / 2);
    start = step;
  }
  return Float64Array.from(edges);
}

export function binOf(edges: Float64Array, value: number): number {
  let low = 0;
  let high = edges.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (value <= edges[middle]) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function binColumn(values: Float64Array, categorical: boolean, maxBins = MISSING_BIN): BinnedColumn {
  const edges = categorical ? null : binEdges(values, maxBins);
  const bins = new Uint8Array(values.length);
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    bins[row] = Number.isNaN(value) ? MISSING_BIN : edges ? binOf(edges, value) : value;
  }
  return { bins, edges };
}

export const binColumns = ({ columns, rows }: Examples): BinnedColumn[] =>
  columns.map(({ categories }, column) => binColumn(columnValues(rows, column), categories !== null));
