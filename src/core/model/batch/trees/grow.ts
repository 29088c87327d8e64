import { type Random, shuffle } from '../../../../support/random.js';
import { positionsOf } from '../examples.js';
import { rounded } from '../statistics.js';
import { type BinnedColumn, MISSING_BIN } from './bins.js';
import type { Node, Sample } from './histograms.js';
import { Histograms, LARGE_NODE_ROWS } from './histograms.js';
import { type Split, SplitFinder } from './split-finder.js';
import { AT_MOST_OR_MISSING, EQUALS, IS_MISSING, LEAF, type Tree } from './tree.js';

export interface GrowOptions {
  maxDepth: number;
  minLeafRows: number;
  /** The share of the columns that each split may choose from. */
  columnShare: number;
  /** Added to every sum of weights, which holds back small leaves. */
  l2: number;
  /** A branch is pruned unless it gains this much for each of its splits. */
  splitCost: number;
  /** `parent` is what this gave for the node above, and null at the root. */
  valueOf(node: Node, parent: number | null): number;
  /** Is given, by row, what the tree says of each row in the sample. */
  results?: Float64Array;
}

/** A sample of the rows that `timesDrawn` takes at least once, each counted that many times. */
export function sampleOf(
  targets: ArrayLike<number>,
  weights: ArrayLike<number>,
  timesDrawn: (row: number) => number,
): Sample {
  const size = targets.length;
  const sample = { rows: new Uint32Array(size), targets: new Float64Array(size), weights: new Float64Array(size) };
  let kept = 0;
  for (let row = 0; row < size; row++) {
    const times = timesDrawn(row);
    if (times === 0) continue;
    sample.rows[kept] = row;
    sample.targets[kept] = times * targets[row];
    sample.weights[kept++] = times * weights[row];
  }
  return { ...sample, rows: sample.rows.subarray(0, kept) };
}

function nodeOf({ targets, weights }: Sample, start: number, end: number): Node {
  let target = 0;
  let weight = 0;
  for (let i = start; i < end; i++) {
    target += targets[i];
    weight += weights[i];
  }
  return { start, end, target, weight };
}

/** For each bin of the split at hand, 1 or 0. */
const goesLeft = new Uint8Array(MISSING_BIN + 1);

/** Moves the rows that go left to the front of the node's stretch, and returns where the others begin. */
function partition({ rows, targets, weights }: Sample, node: Node, bins: Uint8Array, split: Split): number {
  goesLeft.fill(0);
  if (split.test !== IS_MISSING) goesLeft.fill(1, split.test === EQUALS ? split.bin : 0, split.bin + 1);
  goesLeft[MISSING_BIN] = Number(split.test === IS_MISSING || split.test === AT_MOST_OR_MISSING);
  let middle = node.start;
  for (let i = node.start; i < node.end; i++) {
    const row = rows[i];
    const target = targets[i];
    const weight = weights[i];
    const left = goesLeft[bins[row]];
    // A row that goes right swaps with itself, which is quicker than a branch that the processor cannot predict.
    const to = i - left * (i - middle);
    rows[i] = rows[to];
    targets[i] = targets[to];
    weights[i] = weights[to];
    rows[to] = row;
    targets[to] = target;
    weights[to] = weight;
    middle += left;
  }
  return middle;
}

/**
 * The one builder behind the decision tree, the forest and boosting. It reorders `sample`.
 * ml-random-forest 2.1 is too slow to tune with: 0.95 s a tree on 2,666 rows, over a hundred times scikit-learn's time.
 */
export function growTree(columns: BinnedColumn[], sample: Sample, options: GrowOptions, random: Random): Tree {
  const tree: Tree = { tests: [], columns: [], values: [], rights: [] };
  const finder = new SplitFinder(columns, sample, options.minLeafRows, options.l2);
  const { results } = options;
  const candidates = positionsOf(columns);
  const wanted = Math.max(1, Math.round(options.columnShare * columns.length));
  // Subtracting needs every column counted, which pays only if a split looks at most of them.
  const histograms = 2 * wanted > columns.length ? new Histograms(columns, sample) : null;

  const append = (test: number, column: number, value: number): void => {
    tree.tests.push(test);
    tree.columns.push(column);
    tree.values.push(value);
    tree.rights.push(0);
  };

  /** Returns what the branch gains, less the cost of its splits. */
  const grow = (node: Node, depth: number, parent: number | null, sums?: Float64Array): number => {
    const at = tree.tests.length;
    const value = options.valueOf(node, parent);
    const pure = node.target === 0 || node.target === node.weight;
    const open = depth < options.maxDepth && node.end - node.start >= 2 * options.minLeafRows && !pure;
    const split = open ? finder.find(node, shuffle(candidates, random), wanted, sums) : null;
    if (split) {
      const { bins, edges } = columns[split.column];
      const middle = partition(sample, node, bins, split);
      append(split.test, split.column, edges?.[split.bin] ?? split.bin);
      const [left, right] = [nodeOf(sample, node.start, middle), nodeOf(sample, middle, node.end)];
      const below = sums && depth + 1 < options.maxDepth ? histograms?.divide(sums, left, right, depth + 1) : undefined;
      let worth = split.gain - options.splitCost + grow(left, depth + 1, value, below?.[0]);
      tree.rights[at] = tree.tests.length;
      worth += grow(right, depth + 1, value, below?.[1]);
      if (worth > 0) return worth;
      for (const list of Object.values(tree)) list.length = at;
    }
    const result = rounded(value);
    append(LEAF, 0, result);
    if (results) for (let i = node.start; i < node.end; i++) results[sample.rows[i]] = result;
    return 0;
  };

  const root = nodeOf(sample, 0, sample.rows.length);
  grow(root, 0, null, root.end >= LARGE_NODE_ROWS ? histograms?.count(root, 0) : undefined);
  return tree;
}
