import type { Random } from '../../../../support/random.js';
import { sigmoid } from '../../logistic.js';
import type { Row } from '../examples.js';
import type { BinnedColumn } from './bins.js';
import { type GrowOptions, growTree, sampleOf } from './grow.js';
import { type Tree, treeValue } from './tree.js';

export interface BoostingData {
  columns: BinnedColumn[];
  labels: ArrayLike<number>;
  weights: ArrayLike<number>;
  /** Each row's, before any tree. They are kept up to date. */
  logOdds: Float64Array;
  /** Has each tree grown on a random share of the rows, whose values are then needed to walk the others. */
  subsample?: { share: number; rows: Row[] };
}

export type BoostingParameters = Record<'rate' | 'depth' | 'minLeaf' | 'l2' | 'columnShare', number>;

/** Trees without end, each a Newton step on the log loss that those before it leave. */
export function* boostedTrees(
  { columns, labels, weights, logOdds, subsample }: BoostingData,
  { rate, depth, minLeaf, l2, columnShare }: BoostingParameters,
  random: Random,
): Generator<Tree, never> {
  const [results, gradients, curvatures] = [0, 1, 2].map(() => new Float64Array(labels.length));
  const options: GrowOptions = {
    maxDepth: depth,
    minLeafRows: minLeaf,
    columnShare,
    l2,
    splitCost: 0,
    valueOf: ({ target, weight }) => (rate * target) / (weight + l2),
    results,
  };
  for (;;) {
    for (let row = 0; row < labels.length; row++) {
      const risk = sigmoid(logOdds[row]);
      gradients[row] = weights[row] * (labels[row] - risk);
      curvatures[row] = weights[row] * risk * (1 - risk);
    }
    const sample = sampleOf(gradients, curvatures, () => (subsample ? Number(random() < subsample.share) : 1));
    results.fill(NaN);
    const tree = growTree(columns, sample, options, random);
    for (let row = 0; row < labels.length; row++)
      logOdds[row] += subsample && Number.isNaN(results[row]) ? treeValue(tree, subsample.rows[row]) : results[row];
    yield tree;
  }
}
