import { counted, formatCount, printable } from '../../../support/format.js';
import type { ExploreReport } from '../explore/explore.js';
import { fixed, type Listing, listingText, measured, percent, warningLines } from './figures.js';

const SHOWN_PAIRS = 15;
const SUMMARY_FIGURES = ['mean', 'deviation', 'min', 'q1', 'median', 'q3', 'max'] as const;

function strongestPairs({ correlations, label }: ExploreReport): string[][] {
  const { columns, pearson, kendall } = correlations;
  return columns
    .flatMap((second, row) =>
      columns.slice(0, second === label ? 0 : row).map((first, column) => ({
        names: `${first} and ${second}`,
        linear: pearson[row][column],
        ranked: kendall[row][column],
      })),
    )
    .sort((a, b) => Math.abs(b.linear ?? 0) - Math.abs(a.linear ?? 0))
    .slice(0, SHOWN_PAIRS)
    .map(({ names, linear, ranked }) => [names, fixed(linear), fixed(ranked)]);
}

export function exploreListings(
  report: ExploreReport,
): Record<'numbers' | 'others' | 'relevance' | 'pairs' | 'duplicates', Listing> {
  const { columns, correlations } = report;
  const withLabel = (name: string): string[] =>
    [correlations.pearson, correlations.kendall].map((matrix) =>
      fixed(matrix[correlations.columns.indexOf(name)]?.at(-1)),
    );
  return {
    numbers: {
      title: 'Numeric columns',
      rows: [
        ['column', 'count', 'missing', 'mean', 'deviation', 'min', '25%', 'median', '75%', 'max'],
        ...columns
          .filter(({ kind }) => kind === 'number')
          .map((column) => [
            column.name,
            formatCount(column.count),
            formatCount(column.missing),
            ...SUMMARY_FIGURES.map((figure) => measured(column[figure])),
          ]),
      ],
    },
    others: {
      title: 'Other columns',
      rows: [
        ['column', 'kind', 'count', 'missing', 'distinct', 'commonest'],
        ...columns
          .filter(({ kind }) => kind !== 'number')
          .map(({ name, kind, count, missing, distinct, commonest }) => [
            name,
            kind,
            formatCount(count),
            formatCount(missing),
            measured(distinct),
            commonest ? `${commonest[0].value.slice(0, 40)} (${percent(commonest[0].count / count)})` : '-',
          ]),
      ],
    },
    relevance: {
      title: report.wholeHistory ? 'Relevance to churn, in hindsight (see the warning)' : 'Relevance to churn',
      rows: [
        ['column', 'relevance', 'churned', 'stayed', 'shown', 'Pearson', 'Kendall'],
        ...report.relevance.map(({ column, value, relevance, fewRows, ...typical }) => [
          value === undefined ? column : `${column} = ${value.slice(0, 40)}`,
          fixed(relevance),
          measured(typical.meanChurned ?? typical.medianChurned),
          measured(typical.meanStayed ?? typical.medianStayed),
          (typical.meanChurned === undefined ? 'medians' : 'means') +
            (fewRows ? `, one of only ${counted(fewRows, 'row')}` : ''),
          ...withLabel(column),
        ]),
      ],
    },
    pairs: { title: 'Strongest correlations', rows: [['columns', 'Pearson', 'Kendall'], ...strongestPairs(report)] },
    duplicates: {
      title: 'Near-duplicate columns',
      rows: [
        ['columns', 'Pearson'],
        ...report.nearDuplicates.map((pair) => [pair.columns.join(' and '), fixed(pair.pearson, 4)]),
      ],
    },
  };
}

export function exploreText(report: ExploreReport): string {
  const { table, rows, columns, balance } = report;
  const heading = [
    `${printable(table)}: ${formatCount(rows)} rows, ${columns.length} columns${balance ? ' and the label' : ''}`,
  ];
  if (balance) {
    const { churned, stayed, unlabelled, churnRate } = balance;
    const rest = unlabelled > 0 ? `, ${formatCount(unlabelled)} without a label` : '';
    heading.push(
      `Class balance: ${formatCount(churned)} churned (${percent(churnRate)}), ${formatCount(stayed)} stayed${rest}`,
    );
  }
  const listings = Object.values(exploreListings(report)).flatMap(listingText);
  return [heading.join('\n'), ...listings, ...warningLines(report)].join('\n\n');
}
