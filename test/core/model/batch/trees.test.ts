import { expect, it } from 'vitest';
import { sum } from '../../../../src/core/model/batch/statistics.js';
import { binColumns } from '../../../../src/core/model/batch/trees/bins.js';
import { growTree, sampleOf } from '../../../../src/core/model/batch/trees/grow.js';
import { HISTOGRAM_SIZE, Histograms } from '../../../../src/core/model/batch/trees/histograms.js';
import { treeValue } from '../../../../src/core/model/batch/trees/tree.js';
import { seededRandom } from '../../../../src/support/random.js';
import { customers, prepared } from '../../../analysis/workbench/tables.js';

const { inputs, train } = prepared(customers(3000), customers(10), { drop: 'calls' });
const columns = binColumns({ columns: inputs, ...train });
// Whole numbers, so that sums are exact in any order.
const weights = train.labels.map((_, row) => 1 + (row % 3));
const targets = train.labels.map((label, row) => label * weights[row]);

it.each([40, 2900])('gets by subtraction the histograms that counting gives, for a split at row %i', (middle) => {
  const sample = sampleOf(targets, weights, () => 1);
  const [whole, left, right] = [
    { start: 0, end: 3000 },
    { start: 0, end: middle },
    { start: middle, end: 3000 },
  ];
  const histograms = new Histograms(columns, sample);
  const divided = histograms.divide(histograms.count(whole, 0), left, right, 1);
  expect(divided).toEqual([left, right].map((node) => new Histograms(columns, sample).count(node, 0)));
  const lastColumn = divided[0].subarray((columns.length - 1) * HISTOGRAM_SIZE, columns.length * HISTOGRAM_SIZE);
  expect(sum(lastColumn.filter((_, at) => at % 3 === 1))).toBe(sum(weights.slice(0, middle)));
});

it.each([0, 1])('reports for each sampled row what walking the tree gives, with a split cost of %i', (splitCost) => {
  const results = new Float64Array(3000).fill(NaN);
  const valueOfNode = ({ target, weight }) => target / weight;
  const options = { maxDepth: 6, minLeafRows: 5, columnShare: 1, l2: 0, splitCost, valueOf: valueOfNode, results };
  const tree = growTree(
    columns,
    sampleOf(targets, weights, (row) => Number(row % 4 > 0)),
    options,
    seededRandom(1),
  );
  expect(tree.tests.length).toBeGreaterThan(5);
  expect(Array.from(results)).toEqual(train.rows.map((row, at) => (at % 4 > 0 ? treeValue(tree, row) : NaN)));
});
