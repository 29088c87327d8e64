import { logit } from '../../logistic.js';
import { churnShare } from '../examples.js';
import { clamp } from '../statistics.js';
import { binColumns } from '../trees/bins.js';
import { growTree, sampleOf } from '../trees/grow.js';
import { MAX_DEPTH, type Tree, treeSchema, treeValue } from '../trees/tree.js';
import type { Family } from './family.js';

/** A leaf counts this many rows at its parent's rate, so a small pure leaf does not claim certainty. */
const PRIOR_ROWS = 4;

export const logOddsOfShare = (share: number): number => logit(clamp(share, 1e-3, 1 - 1e-3));

export const tree: Family<Tree> = {
  classWeighted: false,
  parameters: {
    depth: { tries: [4, 8, 12], min: 1, max: MAX_DEPTH },
    minLeaf: { tries: [3, 20], min: 1, max: 1e6 },
    /** What a split must gain, as a chi-squared statistic. */
    prune: { tries: [8, 20], min: 0, max: 1e6 },
  },
  fit(examples, { depth, minLeaf, prune }, { random }) {
    const { labels, weights } = examples;
    const share = churnShare(examples);
    const targets = labels.map((label, row) => label * weights[row]);
    return growTree(
      binColumns(examples),
      sampleOf(targets, weights, () => 1),
      {
        maxDepth: depth,
        minLeafRows: minLeaf,
        columnShare: 1,
        l2: 0,
        splitCost: prune * share * (1 - share),
        valueOf: ({ target, weight }, parent) => (target + PRIOR_ROWS * (parent ?? share)) / (weight + PRIOR_ROWS),
      },
      random,
    );
  },
  scorer: (state) => (row) => logOddsOfShare(treeValue(state, row)),
  schema: treeSchema,
};
