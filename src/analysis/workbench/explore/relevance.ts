import { rocAuc } from '../../../core/evaluation/ranking.js';
import { ENOUGH_TO_JUDGE } from '../../../core/evaluation/verdicts.js';
import { folded } from '../../../core/model/batch/cells.js';
import { deviation, mean, quantile, sortedPresent } from '../../../core/model/batch/statistics.js';
import { usualMeaning } from '../data/labels.js';
import type { EncodedColumn } from './leaks.js';

/** From this chance of two rows being equal, a median moves in steps too coarse to compare by, or not at all. */
const MANY_TIES = 0.05;
/** A bell curve's interquartile range, in deviations. */
const QUARTILES_APART = 1.349;

export interface Relevance {
  column: string;
  /** For a column with two values, or with one and gaps, that is not 0 and 1: the value that counts as 1. */
  value?: string;
  medianChurned: number;
  medianStayed: number;
  /** Only for a column with many equal values. For a yes/no column they are the shares of yes. */
  meanChurned?: number;
  meanStayed?: number;
  /** Only where gaps leave too few churners or stayers to go by: how many of the rarer have a value. */
  fewRows?: number;
  /**
   * The difference of the medians ÷ the column's interquartile range. With many equal values it is the difference of
   * the mean ranks ÷ 1.349 deviations of the ranks, which for a bell curve is about the same.
   */
  relevance: number;
}

/** How many rows have each value. */
function tiesOf(sorted: Float64Array): number[] {
  const counts: number[] = [];
  sorted.forEach((value, at) => {
    if (value === sorted[at - 1]) counts[counts.length - 1]++;
    else counts.push(1);
  });
  return counts;
}

function byRanks(values: Float64Array, labels: Float64Array): number {
  const isKnown = (_: number, row: number): boolean => !Number.isNaN(values[row] + labels[row]);
  const known = values.filter(isKnown);
  const variance = tiesOf(known.toSorted()).reduce((left, count) => left - (count / known.length) ** 3, 1) / 12;
  // In shares of the rows, the two mean ranks differ by ROC-AUC − 0.5.
  const apart = (rocAuc(known, labels.filter(isKnown)) ?? NaN) - 0.5;
  return apart === 0 ? 0 : apart / Math.sqrt(variance) / QUARTILES_APART;
}

function ofNumbers(column: string, values: Float64Array, labels: Float64Array): Relevance {
  const [stayed, churned] = [0, 1].map((label) => sortedPresent(values.filter((_, row) => labels[row] === label)));
  const rows = Math.min(stayed.length, churned.length);
  const isThinned = [stayed, churned].some(
    ({ length }, label) => length < ENOUGH_TO_JUDGE && 2 * length < labels.filter((other) => other === label).length,
  );
  const medians = {
    column,
    ...(isThinned && { fewRows: rows }),
    medianChurned: quantile(churned, 0.5),
    medianStayed: quantile(stayed, 0.5),
  };
  const sorted = sortedPresent(values);
  const tiedPairs = tiesOf(sorted).reduce((pairs, count) => pairs + count * (count - 1), 0);
  if (tiedPairs >= MANY_TIES * sorted.length * (sorted.length - 1))
    return { ...medians, meanChurned: mean(churned), meanStayed: mean(stayed), relevance: byRanks(values, labels) };
  const range = quantile(sorted, 0.75) - quantile(sorted, 0.25) || deviation(sorted);
  return { ...medians, relevance: (medians.medianChurned - medians.medianStayed) / range };
}

type Column = EncodedColumn & { categories: string[] | null };

/** A yes/no column in another spelling: Y and N, on and off, or a mark that is either there or not. */
function flagOf({ values, categories }: Column): { value: string; values: Float64Array } | null {
  const first = values.find((value) => !Number.isNaN(value));
  if (values.every((value) => value === first || Number.isNaN(value)))
    return { value: categories?.[0] ?? String(first), values: values.map((value) => Number(value === first)) };
  if (categories?.length !== 2) return null;
  const isYes = (category: string): boolean => usualMeaning(category) === 1 || folded(category) === 'on';
  // Failing a yes, the rarer value.
  const yes = isYes(categories[0]) ? 0 : 1;
  return { value: categories[yes], values: values.map((value) => (Number.isNaN(value) ? NaN : Number(value === yes))) };
}

/** How far the churners lie from the stayers in each numeric or two-valued column, the farthest first. */
export const relevancesOf = (columns: Column[], labels: Float64Array): Relevance[] =>
  columns
    .flatMap((column) => {
      const flag = flagOf(column);
      if (flag) return { ...ofNumbers(column.name, flag.values, labels), value: flag.value };
      return column.categorical ? [] : ofNumbers(column.name, column.values, labels);
    })
    .filter(({ relevance }) => !Number.isNaN(relevance))
    .sort((a, b) => Math.abs(b.relevance) - Math.abs(a.relevance));
