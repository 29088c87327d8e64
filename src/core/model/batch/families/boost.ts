import { z } from 'zod';
import { logLoss } from '../../../evaluation/losses.js';
import { sigmoid } from '../../logistic.js';
import { churnShare } from '../examples.js';
import { mean } from '../statistics.js';
import { binColumns } from '../trees/bins.js';
import { type BoostingParameters, boostedTrees } from '../trees/boosting.js';
import { MAX_DEPTH, MAX_TREES, sumOfTrees, type Tree, treeSchema, treeValue } from '../trees/tree.js';
import { weightSchema } from '../weight-schema.js';
import type { Family } from './family.js';
import { logOddsOfShare } from './tree.js';

/** Rounds without a better validation loss before a fold's fit stops. */
const PATIENCE = 40;

export const boost: Family<{ start: number; trees: Tree[] }> = {
  classWeighted: false,
  parameters: {
    /** The most rounds. The folds stop early, and the final fit takes their mean. */
    trees: { tries: [800], min: 1, max: MAX_TREES },
    rate: { tries: [0.04], min: 1e-4, max: 1 },
    depth: { tries: [3, 6], min: 1, max: MAX_DEPTH },
    minLeaf: { tries: [5], min: 1, max: 1e6 },
    l2: { tries: [3], min: 1e-3, max: 1e6 },
    rowShare: { tries: [0.7], min: 0.05, max: 1 },
    columnShare: { tries: [0.4], min: 0, max: 1 },
  },
  fit(examples, params, { random, validation }) {
    const { rows, labels, weights } = examples;
    const start = logOddsOfShare(churnShare(examples));
    const logOdds = new Float64Array(rows.length).fill(start);
    const subsample = { share: params.rowShare, rows };
    const data = { columns: binColumns(examples), labels, weights, logOdds, subsample };
    const growing = boostedTrees(data, params as BoostingParameters, random);
    const heldOut = new Float64Array(validation?.rows.length ?? 0).fill(start);
    const trees: Tree[] = [];
    let best = { loss: Infinity, rounds: 0 };
    while (trees.length < params.trees && trees.length - best.rounds < PATIENCE) {
      const tree = growing.next().value;
      trees.push(tree);
      for (const [at, row] of validation?.rows.entries() ?? []) heldOut[at] += treeValue(tree, row);
      const loss = validation ? (logLoss(heldOut.map(sigmoid), validation.labels, validation.weights) ?? 0) : 0;
      if (loss <= best.loss) best = { loss, rounds: trees.length };
    }
    return { start, trees: trees.slice(0, best.rounds) };
  },
  settle: (params, folds) => ({ ...params, trees: Math.round(mean(folds.map(({ trees }) => trees.length))) }),
  scorer:
    ({ start, trees }) =>
    (row) =>
      start + sumOfTrees(trees, row),
  schema: (columnCount) => z.object({ start: weightSchema, trees: z.array(treeSchema(columnCount)).max(MAX_TREES) }),
};
