import { type BinnedColumn, MISSING_BIN } from './bins.js';

/** The rows of a growing tree. Each node owns a stretch of these arrays, which are reordered together. */
export interface Sample {
  rows: Uint32Array;
  /** A leaf's value is the sum of its targets ÷ the sum of its weights. */
  targets: Float64Array;
  weights: Float64Array;
}

export interface Node {
  start: number;
  end: number;
  target: number;
  weight: number;
}

/** One column's histogram: a target, a weight and a row count for each bin. */
export const HISTOGRAM_SIZE = 3 * (MISSING_BIN + 1);
/** With fewer rows than this, a node leaves most bins empty, and going over all of them costs more than its rows. */
export const LARGE_NODE_ROWS = 512;

export const rowsIn = ({ start, end }: Node): number => end - start;

/**
 * Every column's histogram for a node, one after another. Only the smaller child of a split is counted row by row,
 * because the larger one is what remains of the parent.
 */
export class Histograms {
  /** One for each depth. The larger child takes over its parent's, so a branch only writes to deeper ones. */
  private readonly buffers: Float64Array[] = [];

  constructor(
    private readonly columns: BinnedColumn[],
    private readonly sample: Sample,
  ) {}

  count(node: Node, depth: number): Float64Array {
    const { columns } = this;
    // One spare, which takes the second half of an odd column's pair.
    this.buffers[depth] ??= new Float64Array((columns.length + 1) * HISTOGRAM_SIZE);
    const sums = this.buffers[depth].fill(0);
    for (let column = 0; column < columns.length; column += 2) {
      const { bins } = columns[column];
      addPair(sums, column * HISTOGRAM_SIZE, this.sample, node, bins, columns[column + 1]?.bins ?? bins);
    }
    return sums;
  }

  /** The histograms of two children at `depth`, or none if both are small. It uses up the parent's. */
  divide(parent: Float64Array, left: Node, right: Node, depth: number): Float64Array[] {
    if (Math.max(rowsIn(left), rowsIn(right)) < LARGE_NODE_ROWS) return [];
    const leftIsSmaller = rowsIn(left) <= rowsIn(right);
    const smaller = this.count(leftIsSmaller ? left : right, depth);
    subtract(parent, smaller);
    return leftIsSmaller ? [smaller, parent] : [parent, smaller];
  }
}

/** Two neighbouring columns at once, so that a row is read once for both. */
function addPair(
  sums: Float64Array,
  at: number,
  sample: Sample,
  node: Node,
  first: Uint8Array,
  second: Uint8Array,
): void {
  const { rows, targets, weights } = sample;
  for (let i = node.start, end = node.end; i < end; i++) {
    const row = rows[i];
    const target = targets[i];
    const weight = weights[i];
    const a = at + 3 * first[row];
    const b = at + HISTOGRAM_SIZE + 3 * second[row];
    sums[a] += target;
    sums[a + 1] += weight;
    sums[a + 2]++;
    sums[b] += target;
    sums[b + 1] += weight;
    sums[b + 2]++;
  }
}

function subtract(sums: Float64Array, part: Float64Array): void {
  for (let at = 0; at < sums.length; at += 3) {
    if (part[at + 2] === 0) continue;
    sums[at + 2] -= part[at + 2];
    // Counts are exact, so they tell an emptied bin from one that holds only rounding error.
    const emptied = sums[at + 2] === 0;
    sums[at] = emptied ? 0 : sums[at] - part[at];
    sums[at + 1] = emptied ? 0 : sums[at + 1] - part[at + 1];
  }
}
