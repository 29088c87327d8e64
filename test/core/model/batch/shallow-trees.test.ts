import fc from 'fast-check';
import { expect, it } from 'vitest';
import { binColumn } from '../../../../src/core/model/batch/trees/bins.js';
import { boostedTrees } from '../../../../src/core/model/batch/trees/boosting.js';
import { packTrees } from '../../../../src/core/model/batch/trees/packed.js';
import { addShapleyValues } from '../../../../src/core/model/batch/trees/shapley.js';
import { sumOfTrees } from '../../../../src/core/model/batch/trees/tree.js';
import { seededRandom } from '../../../../src/support/random.js';

const WIDTH = 4;

/** Grown on rows with gaps, so that every kind of numeric test occurs. */
const trees = (() => {
  const random = seededRandom(1);
  const rows = Array.from({ length: 600 }, () =>
    Array.from({ length: WIDTH }, () => (random() < 0.1 ? NaN : random())),
  );
  const labels = rows.map(([a, b, c]) => +(Number.isNaN(c) || a > 0.5 !== b > 0.3));
  const columns = [0, 1, 2, 3].map((i) =>
    binColumn(
      Float64Array.from(rows, (row) => row[i]),
      false,
    ),
  );
  const data = { columns, labels, weights: labels.map(() => 1), logOdds: new Float64Array(600) };
  const growing = boostedTrees(data, { rate: 0.3, depth: 5, minLeaf: 10, l2: 1, columnShare: 0.5 }, random);
  return Array.from({ length: 10 }, () => growing.next().value);
})();

const row = fc
  .array(fc.double({ min: 0, max: 1, noNaN: true }), { minLength: WIDTH, maxLength: WIDTH })
  .map((values) => Float64Array.from(values));

it('gives the same sum packed, also without a column', () => {
  const without = trees.map((tree) => ({
    ...tree,
    columns: tree.columns.map((column) => (column === 2 ? -1 : column)),
  }));
  fc.assert(
    fc.property(row, (values) => {
      expect(packTrees(trees)(Float64Array.of(9, ...values), 1)).toBe(sumOfTrees(trees, values));
      expect(packTrees(without)(values, 0)).toBe(sumOfTrees(trees, values.with(2, NaN)));
    }),
    { seed: 1 },
  );
});

const ordersOf = (items) =>
  items.length === 0
    ? [[]]
    : items.flatMap((item) => ordersOf(items.filter((other) => other !== item)).map((rest) => [item, ...rest]));

it('gives each column its mean effect over every order of turning the reference into the row', () => {
  const orders = ordersOf([0, 1, 2, 3]);
  fc.assert(
    fc.property(row, row, (own, reference) => {
      const expected = [0, 0, 0, 0];
      for (const order of orders) {
        const mixed = reference.slice();
        for (const column of order) {
          const before = sumOfTrees(trees, mixed);
          mixed[column] = own[column];
          expected[column] += (2 * (sumOfTrees(trees, mixed) - before)) / orders.length;
        }
      }
      const shares = [0, 0, 0, 0];
      for (const tree of trees) addShapleyValues(tree, own, reference, 2, shares);
      expect(shares).toEqual(expected.map((share) => expect.closeTo(share, 9)));
    }),
    { seed: 1 },
  );
});
