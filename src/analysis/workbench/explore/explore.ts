import { encoderOf, isMissing } from '../../../core/model/batch/cells.js';
import { pick, positionsOf } from '../../../core/model/batch/examples.js';
import { deviation, mean, pearson, quantile, sortedPresent, sum } from '../../../core/model/batch/statistics.js';
import { MISSING_BIN } from '../../../core/model/batch/trees/bins.js';
import { formatCount } from '../../../support/format.js';
import { seededRandom, shuffle } from '../../../support/random.js';
import { type Frame, type FrameColumn, findColumn, type Remarks, requireColumn } from '../data/frame.js';
import { mixedCellNotes, type Profile, profileOf } from '../data/kinds.js';
import { labelReaderOf } from '../data/labels.js';
import type { ExploreSettings } from '../settings.js';
import { kendall, rank } from './kendall.js';
import { type EncodedColumn, findLeaks, type Leak } from './leaks.js';
import { type Relevance, relevancesOf } from './relevance.js';
import { wholeHistoryWarning } from './whole-history.js';

const NEAR_DUPLICATE_CORRELATION = 0.98;
const MAX_KENDALL_ROWS = 25_000;
const SHOWN_CATEGORIES = 12;

export type NumberSummary = Record<'mean' | 'min' | 'q1' | 'median' | 'q3' | 'max', number> & {
  deviation: number | null;
};

export interface ColumnSummary extends Partial<NumberSummary> {
  name: string;
  kind: Profile['kind'];
  count: number;
  missing: number;
  distinct?: number;
  commonest?: { value: string; count: number }[];
}

export interface ExploreReport extends Remarks {
  table: string;
  rows: number;
  label: string | null;
  balance: { churned: number; stayed: number; unlabelled: number; churnRate: number } | null;
  columns: ColumnSummary[];
  /** Over the numeric columns and then the label, each pair on the rows that have both. */
  correlations: { columns: string[]; pearson: (number | null)[][]; kendall: (number | null)[][] };
  relevance: Relevance[];
  nearDuplicates: { columns: [string, string]; pearson: number }[];
  leaks: Leak[];
  /** The table seems to hold whole histories, which stop early for leavers. The first warning then says so. */
  wholeHistory: boolean;
}

export interface ExploredColumn extends EncodedColumn {
  categories: string[] | null;
}

/** The report, and the values behind it for drawing. A label of NaN is missing. */
export interface Exploration {
  report: ExploreReport;
  columns: ExploredColumn[];
  labels: Float64Array | null;
}

function summariseNumbers(values: Float64Array): NumberSummary {
  const sorted = sortedPresent(values);
  const [min, q1, median, q3, max] = [0, 0.25, 0.5, 0.75, 1].map((share) => quantile(sorted, share));
  return { mean: mean(sorted), deviation: sorted.length > 1 ? deviation(sorted) : null, min, q1, median, q3, max };
}

function summarise({ name, cells }: FrameColumn, profile: Profile): ColumnSummary {
  const missing = cells.filter(isMissing).length + (profile.kind === 'number' ? profile.strays : 0);
  const summary = { name, kind: profile.kind, count: cells.length - missing, missing };
  if (profile.kind === 'number') return { ...summary, ...summariseNumbers(profile.values) };
  if (profile.kind !== 'category') return summary;
  return { ...summary, distinct: profile.counts.length, commonest: profile.counts.slice(0, SHOWN_CATEGORIES) };
}

function encode({ name, cells }: FrameColumn, profile: Profile): ExploredColumn | [] {
  if (profile.kind === 'number') return { name, categorical: false, categories: null, values: profile.values };
  if (profile.kind !== 'category') return [];
  const categories = profile.counts.slice(0, MISSING_BIN).map(({ value }) => value);
  return { name, categorical: true, categories, values: Float64Array.from(cells.map(encoderOf({ name, categories }))) };
}

function pairwise<Item>(items: Item[], measure: (a: Item, b: Item) => number | null): (number | null)[][] {
  const lower = items.map((a, row) => items.slice(0, row + 1).map((b) => measure(a, b)));
  return items.map((_, row) => items.map((_, column) => lower[Math.max(row, column)][Math.min(row, column)]));
}

function correlate(
  columns: { name: string; values: Float64Array }[],
  rows: number[],
  { notes }: Remarks,
): ExploreReport['correlations'] {
  const sampled = shuffle(rows, seededRandom(0, 'kendall')).slice(0, MAX_KENDALL_ROWS);
  if (sampled.length < rows.length)
    notes.push(`Kendall correlations use a sample of ${formatCount(sampled.length)} rows.`);
  return {
    columns: columns.map(({ name }) => name),
    pearson: pairwise(columns, (a, b) => pearson(a.values, b.values)),
    kendall: pairwise(
      columns.map(({ values }) => rank(Float64Array.from(pick(values, sampled)))),
      kendall,
    ),
  };
}

function leaksOf(columns: EncodedColumn[], labels: Float64Array): Leak[] {
  const labelled = (values: Float64Array): Float64Array => values.filter((_, row) => !Number.isNaN(labels[row]));
  return findLeaks(
    columns.map((column) => ({ ...column, values: labelled(column.values) })),
    Array.from(labelled(labels)),
  );
}

function balanceOf(labels: Float64Array): ExploreReport['balance'] {
  const known = sortedPresent(labels);
  const churned = sum(known);
  return { churned, stayed: known.length - churned, unlabelled: labels.length - known.length, churnRate: mean(known) };
}

export function explore(frame: Frame, settings: ExploreSettings): Exploration {
  const remarks: Remarks = { notes: [], warnings: [] };
  const named = (key: 'drop' | 'categorical'): FrameColumn[] =>
    (settings[key] ?? []).map((name) => requireColumn(frame, name, `--${key} names`));
  const labels = settings.label
    ? Float64Array.from(
        labelReaderOf(frame, settings.label, settings.positive, remarks)(frame),
        (label) => label ?? NaN,
      )
    : null;
  const labelColumn = settings.label ? findColumn(frame, settings.label) : undefined;
  const [dropped, categorical] = [named('drop'), named('categorical')];
  const profiled = frame.columns
    .filter((column) => column !== labelColumn && !dropped.includes(column))
    .map((column) => [column, profileOf(column, categorical.includes(column) ? 'category' : undefined)] as const);
  remarks.notes.push(...profiled.flatMap(([column, profile]) => mixedCellNotes(column, profile, frame.lines)));
  const columns = profiled.flatMap(([column, profile]) => encode(column, profile));
  const numeric = columns.filter((column) => !column.categorical);
  const correlated = labels && labelColumn ? [...numeric, { name: labelColumn.name, values: labels }] : numeric;
  const correlations = correlate(correlated, positionsOf(frame.lines), remarks);
  const nearDuplicates = numeric.flatMap((first, row) =>
    numeric.flatMap((second, column): ExploreReport['nearDuplicates'] => {
      const pearson = correlations.pearson[row][column] ?? 0;
      return row < column && Math.abs(pearson) >= NEAR_DUPLICATE_CORRELATION
        ? [{ columns: [first.name, second.name], pearson }]
        : [];
    }),
  );
  const presences = profiled.flatMap(([{ name, cells }, { kind }]) =>
    kind === 'identifier'
      ? { name, categorical: true, values: Float64Array.from(cells, (cell) => Number(isMissing(cell))) }
      : [],
  );
  const leaks = labels ? leaksOf([...columns, ...presences], labels) : [];
  const cutShort = wholeHistoryWarning(frame, labelColumn, labels);
  const report: ExploreReport = {
    table: frame.name,
    rows: frame.lines.length,
    label: labelColumn?.name ?? null,
    balance: labels && balanceOf(labels),
    columns: profiled.map(([column, profile]) => summarise(column, profile)),
    correlations,
    relevance: labels ? relevancesOf(columns, labels) : [],
    nearDuplicates: nearDuplicates.sort((a, b) => Math.abs(b.pearson) - Math.abs(a.pearson)),
    leaks,
    wholeHistory: cutShort !== null,
    notes: remarks.notes,
    warnings: [...(cutShort ? [cutShort] : []), ...leaks.map(({ message }) => message)],
  };
  return { report, columns, labels };
}
