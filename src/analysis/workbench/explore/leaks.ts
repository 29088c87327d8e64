import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { cutsOf, rocAuc } from '../../../core/evaluation/ranking.js';
import { deviation, mean, pearson } from '../../../core/model/batch/statistics.js';
import { binColumn, MISSING_BIN } from '../../../core/model/batch/trees/bins.js';
import { listed } from '../data/frame.js';

/** A numeric column's values, or a categorical one's positions. */
export interface EncodedColumn {
  name: string;
  categorical: boolean;
  values: Float64Array;
}

export interface Leak {
  columns: string[];
  message: string;
}

const LEAK_AUC = 0.98;
/** With fewer rows in a class, an honest column can separate them by luck. */
const MIN_CLASS_ROWS = 5;
const MAX_EQUATION_ROWS = 1500;
const MAX_EQUATION_COLUMNS = 200;
const ADVICE = 'If that is only known once the user has left, leave it out with --drop.';

/**
 * Scores each row by the churn rate of the other rows in its bin, so that a column is not credited for memorising.
 * Missing values are a bin too: a cancellation date gives the label away just by being there.
 */
function ratesByBin({ values, categorical }: EncodedColumn, labels: number[], overall: number): Float64Array {
  const { bins } = binColumn(values, categorical, 32);
  const [rows, churned] = [0, 1].map(() => new Float64Array(MISSING_BIN + 1));
  bins.forEach((bin, row) => {
    rows[bin]++;
    churned[bin] += labels[row];
  });
  return Float64Array.from(bins, (bin, row) => (churned[bin] - labels[row] + overall) / rows[bin]);
}

function singleLeak(column: EncodedColumn, labels: number[]): string | null {
  const overall = mean(labels);
  const rates = ratesByBin(column, labels, overall);
  const ordered = !column.categorical && !column.values.some(Number.isNaN);
  const rankAuc = (ordered ? rocAuc(column.values, labels) : null) ?? 0.5;
  const auc = Math.max(rocAuc(rates, labels) ?? 0, rankAuc, 1 - rankAuc);
  if (auc >= LEAK_AUC) return `alone it has a ROC-AUC of ${auc.toFixed(3)}`;
  const certain = cutsOf(rates, labels).findLast((cut) => cut.falsePositives <= 0.005 * cut.truePositives);
  const recall = (certain?.truePositives ?? 0) / (overall * labels.length);
  const convincing = recall >= 0.5 && overall <= 0.5 && (certain?.truePositives ?? 0) >= 30;
  return convincing
    ? `alone it picks out ${Math.round(100 * recall)}% of the churners with hardly a false alarm`
    : null;
}

/** Columns of which the label is an exact weighted sum, as when a total less its parts leaves the cancellations. */
function equationFor(columns: EncodedColumn[], labels: number[]): string[] {
  const step = Math.ceil(labels.length / MAX_EQUATION_ROWS);
  const sampled = (values: Float64Array): Float64Array => values.filter((_, row) => row % step === 0);
  const target = sampled(Float64Array.from(labels));
  const terms = columns
    .map((column) => ({ ...column, values: sampled(column.values) }))
    .filter(({ categorical, values }) => !categorical && deviation(values) > 0);
  if (terms.length < 2 || terms.length > Math.min(MAX_EQUATION_COLUMNS, target.length / 3)) return [];
  const inputs = new Matrix(terms.map(({ values }) => values)).transpose().center('column').scale('column');
  const weights = new SingularValueDecomposition(inputs).solve(
    Matrix.columnVector(Array.from(target)).center('column'),
  );
  const fit = pearson(Float64Array.from(inputs.mmul(weights).to1DArray()), target) ?? 0;
  return fit > 0.999 ? terms.filter((_, term) => Math.abs(weights.get(term, 0)) > 0.01).map(({ name }) => name) : [];
}

export function findLeaks(columns: EncodedColumn[], labels: number[]): Leak[] {
  if (Math.min(mean(labels), 1 - mean(labels)) * labels.length < MIN_CLASS_ROWS) return [];
  const leaks = columns.flatMap((column) => {
    const evidence = singleLeak(column, labels);
    return evidence
      ? {
          columns: [column.name],
          message: `Possible leak: ${column.name} gives the label away: ${evidence}. ${ADVICE}`,
        }
      : [];
  });
  const together = equationFor(
    columns.filter(({ name }) => !leaks.some((leak) => leak.columns[0] === name)),
    labels,
  );
  if (together.length === 0) return leaks;
  const message = `Possible leak: the label is a weighted sum of ${listed(together)}. Leave out the totals among them with --drop.`;
  return [...leaks, { columns: together, message }];
}
