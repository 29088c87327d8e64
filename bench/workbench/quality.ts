import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Frame, readFrame, requireColumn } from '../../src/analysis/workbench/data/frame.js';
import type { ExploreReport } from '../../src/analysis/workbench/explore/explore.js';
import type { ModelReport } from '../../src/analysis/workbench/training/assess.js';
import type { TrainReport } from '../../src/analysis/workbench/training/compare.js';
import { numberOf } from '../../src/core/model/batch/cells.js';
import { runPython } from '../support/python.js';
import { type BenchTable, type Outcome, PEER, runOn } from './tables.js';

const TOLERANCE = 1e-9;
const SHOWN = ['accuracy', 'positive.f1', 'rocAuc', 'prAuc'];

export const QUALITY_HEADER = ['table, model', 'accuracy', 'F1', 'ROC-AUC', 'PR-AUC'];

const numbersIn = (frame: Frame, name: string): number[] =>
  requireColumn(frame, name, 'the benchmark reads').cells.map(numberOf);

const figureAt = (figures: unknown, path: string): number =>
  Number(path.split('.').reduce((value, key) => (value as Record<string, unknown>)[key], figures));

function againstTargets(table: BenchTable, { name, test }: ModelReport): Outcome {
  const targets = table.targets[name] ?? {};
  const title = `${table.name}, ${name}`;
  const misses = Object.entries(targets)
    .filter(([figure, least]) => !(figureAt(test, figure) >= least))
    .map(([figure, least]) => `${title}: ${figure} is ${figureAt(test, figure).toFixed(4)}, below ${least}`);
  const shown = SHOWN.map((path) => figureAt(test, path).toFixed(4) + (path in targets ? ` (≥ ${targets[path]})` : ''));
  return { row: [title, ...shown], misses };
}

/** scikit-learn works out every figure again, from the winner's predictions file. */
async function againstScikitLearn(table: BenchTable, report: TrainReport, predictions: Frame): Promise<Outcome> {
  const theirs = runPython<Record<string, number>>(PEER, ['figures'], {
    labels: numbersIn(await readFrame(table.test), 'churn'),
    scores: numbersIn(predictions, 'score'),
    predictions: numbersIn(predictions, 'prediction'),
  });
  const ours = report.models.find(({ name }) => name === report.winner)?.test;
  const gapIn = (path: string): number => Math.abs(figureAt(ours, path) - theirs[path]);
  const differing = Object.keys(theirs).filter((path) => !(gapIn(path) <= TOLERANCE));
  return {
    row: [`${table.name}, ${report.winner}, off scikit-learn by`, ...SHOWN.map((path) => gapIn(path).toExponential(0))],
    misses: differing.map((path) => `${table.name}: ${path} differs from scikit-learn's by ${gapIn(path)}`),
  };
}

/** Trains with default settings. One run serves all the models, since each comes out as it would alone. */
export async function measureQuality(table: BenchTable): Promise<Outcome[]> {
  const folder = mkdtempSync(join(tmpdir(), 'churnstream-bench-'));
  const path = join(folder, 'predictions.csv');
  const models = Object.keys(table.targets).join();
  const report = runOn<TrainReport>(
    'train',
    table.train,
    '--test',
    table.test,
    '--model',
    models,
    '--predictions',
    path,
  );
  const predictions = await readFrame(path);
  rmSync(folder, { recursive: true });
  return [
    ...report.models.map((model) => againstTargets(table, model)),
    await againstScikitLearn(table, report, predictions),
  ];
}

export const CORRELATION_HEADER = ['table', 'Pearson off SciPy by', 'Kendall off SciPy by'];

export async function checkCorrelations(table: BenchTable): Promise<Outcome> {
  const { correlations } = runOn<ExploreReport>('explore', table.train);
  const frame = await readFrame(table.train);
  const columns = correlations.columns.map((name) => numbersIn(frame, name));
  const theirs = runPython<Record<string, number[][]>>(PEER, ['correlations'], { columns });
  const gaps = (['pearson', 'kendall'] as const).map((kind) => {
    const expected = theirs[kind].flat();
    return Math.max(...correlations[kind].flat().map((value, at) => Math.abs((value ?? NaN) - expected[at])));
  });
  return {
    row: [table.name, ...gaps.map((gap) => gap.toExponential(0))],
    misses: gaps.every((gap) => gap <= TOLERANCE) ? [] : [`${table.name}: a correlation differs from SciPy's`],
  };
}
