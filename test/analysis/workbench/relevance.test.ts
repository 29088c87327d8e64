import { expect, it } from 'vitest';
import { explore } from '../../../src/analysis/workbench/explore/explore.js';
import { exploreText } from '../../../src/analysis/workbench/present/explore-text.js';
import { frameOf } from './tables.js';

/** Of 200 rows the first 40 churn. */
const reportOf = (cellOf: (row: number) => unknown) =>
  explore(frameOf(Array.from({ length: 200 }, (_, row) => ({ x: cellOf(row), churn: Number(row < 40) }))), {
    label: 'churn',
  }).report;

/** 30% of the churners and 5% of the stayers, so both medians are no. */
const isFlagged = (row: number): boolean => row < 12 || row >= 192;

// The expected figures are SciPy's: the difference of the mean of rankdata(x) in each class ÷ (1.349 × its std).
it.each([
  [1, 0],
  ['true', 'false'],
  ['Yes', 'no'],
  ['Y', 'N'],
  ['on', 'off'],
  [2, 1],
  [1, null],
  ['x', null],
])('rates a column of %s and %s', (yes, no) => {
  const report = reportOf((row) => (isFlagged(row) ? yes : no));
  expect(report.relevance[0].relevance).toBeCloseTo(0.61774, 4);
  expect(exploreText(report)).toMatch(/^x.* 0\.618 +[01]\.3 +[01]\.05 +means/m);
});

it('keeps the sign of a yes that most rows have', () => {
  expect(reportOf((row) => (isFlagged(row) ? 'N' : 'Y')).relevance[0]).toMatchObject({
    value: 'Y',
    relevance: expect.closeTo(-0.61774, 4),
  });
});

it.each([
  ['a rare flag', (row: number) => Number(row < 2), 0.37251],
  ['a count that is mostly 0', (row: number) => (isFlagged(row) ? row ** 2 + 1 : 0), 0.57961],
  ['a flag with gaps', (row: number) => (row % 3 ? Number(isFlagged(row)) : null), 0.65141],
  ['a flag whose medians differ by a hair', (row: number) => Number(row % 2 === 0 ? row !== 100 : row === 1), 0.04633],
])('rates %s', (_, cellOf, expected) => {
  expect(reportOf(cellOf).relevance[0].relevance).toBeCloseTo(expected, 4);
});

it('says when gaps leave only a few churners to go by', () => {
  expect(exploreText(reportOf((row) => (row >= 37 ? (row * 37) % 211 : null)))).toContain('one of only 3 rows');
});
