import { z } from 'zod';
import { logLoss } from '../../../evaluation/losses.js';
import { sigmoid } from '../../logistic.js';
import { churnShare, type Examples } from '../examples.js';
import { mean } from '../statistics.js';
import { binColumns } from '../trees/bins.js';
import { type GrowOptions, growTree, sampleOf } from '../trees/grow.js';
import { MAX_DEPTH, MAX_TREES, sumOfTrees, type Tree, treeSchema, treeValue } from '../trees/tree.js';
import { weightSchema } from '../weight-schema.js';
import type { Family } from './family.js';
import { logOddsOfShare } from './tree.js';

/** Rounds without a better validation loss before a fold's fit stops. */
const PATIENCE = 40;

/** The risks of a set of rows, kept current as trees are added. `known` spares the walk for rows where it is not NaN. */
function runningRisks(
  { rows }: Examples,
  start: number,
  known?: Float64Array,
): { risks: Float64Array; add(tree: Tree): void } {
  const logOdds = new Float64Array(rows.length).fill(start);
  const risks = logOdds.map(sigmoid);
  return {
    risks,
    add(tree) {
      for (let row = 0; row < rows.length; row++) {
        logOdds[row] += known && !Number.isNaN(known[row]) ? known[row] : treeValue(tree, rows[row]);
        risks[row] = sigmoid(logOdds[row]);
      }
    },
  };
}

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
    const { labels, weights } = examples;
    const columns = binColumns(examples);
    const start = logOddsOfShare(churnShare(examples));
    const results = new Float64Array(labels.length);
    const options: GrowOptions = {
      maxDepth: params.depth,
      minLeafRows: params.minLeaf,
      columnShare: params.columnShare,
      l2: params.l2,
      splitCost: 0,
      valueOf: ({ target, weight }) => (params.rate * target) / (weight + params.l2),
      results,
    };
    const training = runningRisks(examples, start, results);
    const heldOut = validation && runningRisks(validation, start);
    const gradients = new Float64Array(labels.length);
    const curvatures = new Float64Array(labels.length);
    const trees: Tree[] = [];
    let best = { loss: Infinity, rounds: 0 };
    while (trees.length < params.trees && trees.length - best.rounds < PATIENCE) {
      for (let row = 0; row < labels.length; row++) {
        const risk = training.risks[row];
        gradients[row] = weights[row] * (labels[row] - risk);
        curvatures[row] = weights[row] * risk * (1 - risk);
      }
      const sample = sampleOf(gradients, curvatures, () => Number(random() < params.rowShare));
      results.fill(NaN);
      const tree = growTree(columns, sample, options, random);
      trees.push(tree);
      training.add(tree);
      heldOut?.add(tree);
      const loss = heldOut ? (logLoss(heldOut.risks, validation.labels, validation.weights) ?? 0) : 0;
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
