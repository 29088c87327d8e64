import { basename } from 'node:path';
import { positionsOf } from '../../../core/model/batch/examples.js';
import { formatCount } from '../../../support/format.js';
import { seededRandom, shuffle } from '../../../support/random.js';
import type { Content } from '../../reports/html.js';
import { grid, legend, notices, page, section, table, tiles } from '../../reports/page.js';
import type { Exploration, ExploredColumn } from '../explore/explore.js';
import { heatMap, parallelCoordinates, scatterMatrix } from './explore-charts.js';
import { exploreListings } from './explore-text.js';
import { type Listing, percent } from './figures.js';
import { type Group, histogram } from './histogram.js';

const MAX_HISTOGRAMS = 120;
const MAX_HEAT_MAP_COLUMNS = 48;
const DRAWN_ROWS_PER_GROUP = 150;

const listingSection = ({ title, rows }: Listing, intro: string | null = null): Content =>
  rows.length > 1 ? section(title, intro, table(rows)) : null;

function groupsOf({ report, labels }: Exploration): Group[] {
  const rows = positionsOf({ length: report.rows });
  if (!labels) return [{ name: 'all rows', rows }];
  return ['stayed', 'churned'].map((name, label) => ({ name, rows: rows.filter((row) => labels[row] === label) }));
}

/** The numeric columns, the most relevant first. */
function byRelevance({ report, columns }: Exploration): ExploredColumn[] {
  const strength = ({ name }: ExploredColumn): number =>
    Math.abs(report.relevance.find(({ column }) => column === name)?.relevance ?? 0);
  return columns.filter(({ categorical }) => !categorical).sort((a, b) => strength(b) - strength(a));
}

async function correlationSection(exploration: Exploration): Promise<Content> {
  const { correlations, label } = exploration.report;
  if (correlations.columns.length < 2) return null;
  const wanted = [
    ...(label ? [label] : []),
    ...byRelevance(exploration)
      .slice(0, MAX_HEAT_MAP_COLUMNS)
      .map(({ name }) => name),
  ];
  const shown = <Item>(items: Item[]): Item[] => items.filter((_, at) => wanted.includes(correlations.columns[at]));
  const names = shown(correlations.columns);
  const cut =
    names.length < correlations.columns.length ? ` Only ${names.length} columns are shown; --json has them all.` : '';
  return section(
    'Correlations',
    `Pearson measures a straight-line relation, and Kendall whether two columns rank the rows alike.${cut}`,
    await heatMap('Pearson correlation heat map', names, shown(correlations.pearson).map(shown), wanted),
    await heatMap('Kendall correlation heat map', names, shown(correlations.kendall).map(shown), wanted),
  );
}

async function sampleSections(exploration: Exploration, groups: Group[]): Promise<Content> {
  const { nearDuplicates, label } = exploration.report;
  const columns: ExploredColumn[] = [];
  // The points of a yes/no column hide each other, so those come last.
  const isFlag = ({ values }: ExploredColumn): number => Number(values.every((value) => !value || value === 1));
  for (const column of byRelevance(exploration).sort((a, b) => isFlag(a) - isFlag(b))) {
    const repeats = ({ name }: ExploredColumn): boolean =>
      nearDuplicates.some((pair) => pair.columns.includes(name) && pair.columns.includes(column.name));
    if (!columns.some(repeats)) columns.push(column);
  }
  if (columns.length < 2) return null;
  const random = seededRandom(0, 'plots');
  const sampled = groups.map(({ name, rows }) => ({
    name,
    rows: shuffle([...rows], random).slice(0, DRAWN_ROWS_PER_GROUP),
  }));
  const intro = label
    ? `The most relevant measures, for up to ${DRAWN_ROWS_PER_GROUP} random rows of each class.`
    : `The first numeric columns, for up to ${DRAWN_ROWS_PER_GROUP} random rows.`;
  const key = legend(groups.map(({ name }) => name));
  return [
    section('Scatter matrix', intro, key, await scatterMatrix(columns.slice(0, 5), sampled)),
    section('Parallel coordinates', intro, key, await parallelCoordinates(columns.slice(0, 7), sampled)),
  ];
}

export async function explorePage(exploration: Exploration): Promise<string> {
  const { report, columns } = exploration;
  const { balance } = report;
  const listings = exploreListings(report);
  const groups = groupsOf(exploration);
  const missing = report.columns.reduce((total, column) => total + column.missing, 0);
  const figures: [string, string][] = [
    ['Rows', formatCount(report.rows)],
    ['Columns', formatCount(report.columns.length)],
    ['Missing cells', formatCount(missing)],
  ];
  if (balance)
    figures.push(
      ['Churned', formatCount(balance.churned)],
      ['Stayed', formatCount(balance.stayed)],
      ['Churn rate', percent(balance.churnRate)],
    );
  return page(
    `Exploring ${basename(report.table)}`,
    report.label
      ? `Churn is read from the column ${report.label}.`
      : 'No label was named, so all rows are shown together.',
    notices('warning', report.warnings),
    tiles(figures),
    notices('note', report.notes),
    listingSection(
      listings.relevance,
      "Relevance is the churners' median less the stayers', in interquartile ranges. A column with many equal values, such as yes or no, " +
        'is compared by its mean ranks on the same scale, and its means are shown. The correlations are with the label.',
    ),
    section(
      balance ? 'Histograms by class' : 'Histograms',
      "Each bar is a share of its own group's rows. The end bars take in the outliers. Of categories, the commonest are shown.",
      legend(groups.map(({ name }) => name)),
      grid(await Promise.all(columns.slice(0, MAX_HISTOGRAMS).map((column) => histogram(column, groups))), 'small'),
    ),
    await correlationSection(exploration),
    listingSection(listings.duplicates, 'One column of each pair says nearly all that both do.'),
    await sampleSections(exploration, groups),
    listingSection(listings.numbers),
    listingSection(listings.others),
  );
}
