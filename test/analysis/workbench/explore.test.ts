import fc from 'fast-check';
import { expect, it } from 'vitest';
import { explore } from '../../../src/analysis/workbench/explore/explore.js';
import { kendall, rank } from '../../../src/analysis/workbench/explore/kendall.js';
import { customers, frameOf } from './tables.js';

const reportOf = (records, settings = { label: 'churn' }) => explore(frameOf(records), settings).report;
const leaksWith = (extra) =>
  reportOf(customers(400).map((record, row) => ({ ...record, ...extra(record, row) }))).leaks.map(
    ({ columns }) => columns,
  );

it('gives the statistics that NumPy and SciPy give', () => {
  const records = Array.from({ length: 40 }, (_, row) => ({
    a: (row * 7) % 11,
    b: ((row * 5) % 13) + ((row * 7) % 11),
  }));
  const { columns, correlations, balance } = reportOf([...records, { a: 3, b: null }], {});
  expect(columns[1]).toMatchObject({ count: 40, missing: 1, mean: 10.9, q1: 6.75, median: 11, q3: 15 });
  expect(columns[1].deviation).toBeCloseTo(5.443415217560501, 12);
  expect(correlations.pearson[0][1]).toBeCloseTo(0.7145806655251322, 12);
  expect(correlations.kendall[1][0]).toBeCloseTo(0.5305286431744595, 12);
  expect(balance).toBeNull();
});

it("gives the Kendall's tau-b that comparing every pair of rows gives, with ties and gaps", () => {
  const value = fc.constantFrom(0, 1, 2, 3, NaN);
  fc.assert(
    fc.property(fc.array(fc.tuple(value, value), { maxLength: 30, size: 'max' }), (rows) => {
      const whole = rows.filter((row) => !row.some(Number.isNaN));
      const signs = whole.flatMap((a) => whole.map((b) => [Math.sign(a[0] - b[0]), Math.sign(a[1] - b[1])]));
      const product = (i, j) => signs.reduce((total, pair) => total + pair[i] * pair[j], 0);
      const expected = product(0, 1) / Math.sqrt(product(0, 0) * product(1, 1));
      const [x, y] = [0, 1].map((side) => rank(Float64Array.from(rows, (row) => row[side])));
      expect(kendall(x, y)).toEqual(Number.isNaN(expected) ? null : expect.closeTo(expected, 12));
    }),
    { seed: 1 },
  );
});

it('counts the classes, ranks columns by median difference and finds near-duplicates', () => {
  const records = [1, 2, 3, 7, 9].map((x, row) => ({
    flat: row % 2,
    x,
    twice: 2 * x + (row % 2) / 10,
    churn: Number(x > 5),
  }));
  const report = reportOf([...records, { flat: null, x: null, twice: null, churn: null }]);
  expect(report.balance).toEqual({ churned: 2, stayed: 3, unlabelled: 1, churnRate: 0.4 });
  expect(report.relevance[0]).toEqual({ column: 'x', medianChurned: 8, medianStayed: 2, relevance: 6 / 5 });
  expect(report.nearDuplicates.map(({ columns }) => columns)).toEqual([['x', 'twice']]);
});

it.each([
  ['a number', ({ churn, noise }) => ({ leak: noise - 1000 * churn })],
  ['a category', ({ churn, plan }) => ({ leak: churn ? 'closed' : plan })],
  ['a value that only churners have', ({ churn, noise }) => ({ leak: churn ? noise : null })],
  ['a date that only churners have', ({ churn }, row) => ({ leak: churn ? `day ${row}` : null })],
  ['a page that most churners visit', ({ churn }, row) => ({ leak: churn && row % 3 ? 1 : 0 })],
])('warns of a leak through %s', (_, extra) => {
  expect(leaksWith(extra)).toEqual([['leak']]);
});

it('warns of a total that leaks the label once its parts are taken away', () => {
  const pages = ({ calls, churn }, row) => ({ songs: (row * 37) % 101, total: calls + ((row * 37) % 101) + churn });
  expect(leaksWith(pages)).toEqual([['calls', 'songs', 'total']]);
});

it('does not take a strong column, or one of many rare categories, for a leak', () => {
  expect(leaksWith((_, row) => ({ town: `t${row % 190}` }))).toEqual([]);
});
