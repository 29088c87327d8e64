import { z } from 'zod';
import { binColumns } from '../trees/bins.js';
import { type GrowOptions, growTree, sampleOf } from '../trees/grow.js';
import { MAX_DEPTH, MAX_TREES, sumOfTrees, type Tree, treeSchema } from '../trees/tree.js';
import type { Family } from './family.js';
import { logOddsOfShare } from './tree.js';

export const forest: Family<Tree[]> = {
  classWeighted: false,
  parameters: {
    trees: { tries: [200], min: 1, max: MAX_TREES },
    /** The least share of the rows in a leaf. A share keeps the model's size the same however long the table is. */
    leafShare: { tries: [0.001, 0.01], min: 0, max: 0.5 },
    columnShare: { tries: [0.4], min: 0, max: 1 },
  },
  fit(examples, { trees, leafShare, columnShare }, { random, validation }) {
    const { labels, weights } = examples;
    const columns = binColumns(examples);
    const targets = labels.map((label, row) => label * weights[row]);
    const options: GrowOptions = {
      maxDepth: MAX_DEPTH,
      minLeafRows: Math.max(1, Math.ceil(leafShare * labels.length)),
      columnShare,
      l2: 0,
      splitCost: 0,
      valueOf: ({ target, weight }) => target / weight,
    };
    // Half the trees are enough to compare settings.
    return Array.from({ length: validation ? Math.ceil(trees / 2) : trees }, () => {
      const draws = new Uint16Array(labels.length);
      for (let i = 0; i < labels.length; i++) draws[Math.floor(random() * labels.length)]++;
      return growTree(
        columns,
        sampleOf(targets, weights, (row) => draws[row]),
        options,
        random,
      );
    });
  },
  scorer: (trees) => (row) => logOddsOfShare(sumOfTrees(trees, row) / trees.length),
  schema: (columnCount) => z.array(treeSchema(columnCount)).min(1).max(MAX_TREES),
};
