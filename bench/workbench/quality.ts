import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { numberOf } from '../../src/workbench/data/cells.js';
import { type Frame, readFrame, requireColumn } from '../../src/workbench/data/frame.js';
import type { ExploreReport } from '../../src/workbench/explore/explore.js';
import type { TrainReport } from '../../src/workbench/training/compare.js';
import { runPython } from '../support/python.js';
import { type BenchTable, type Outcome, PEER, runOn } from './tables.js';

const TOLERANCE = 1e-9;
const SHOWN = ['accuracy', 'positive.f1', 'rocAuc', 'prAuc'];

export const QUALITY_HEADER = ['table, model', 'accuracy', 'F1', 'ROC-AUC', 'PR-AUC', 'seconds', 'off scikit-learn by'];

const numbersIn = (frame: Frame, name: string): number[] =>
  requireColumn(frame, name, 'the benchmark reads').cells.map(numberOf);

const figureAt = (figures: unknown, path: string): number =>
  Number(path.split('.').reduce((value, key) => (value as Record<string, unknown>)[key], figures));

/** Trains with no flag but the model's name. The figures shown are scikit-learn's, from the predictions file. */
export async function measureQuality(
  table: BenchTable,
  model: string,
  targets: Record<string, number>,
): Promise<Outcome> {
  const folder = mkdtempSync(join(tmpdir(), 'churnstream-bench-'));
  const path = join(folder, 'predictions.csv');
  const start = performance.now();
  const report = runOn<TrainReport>(
    'train',
    table.train,
    '--test',
    table.test,
    '--model',
    model,
    '--predictions',
    path,
  );
  const seconds = (performance.now() - start) / 1000;
  const predictions = await readFrame(path);
  rmSync(folder, { recursive: true });

  const theirs = runPython<Record<string, number>>(PEER, ['figures'], {
    labels: numbersIn(await readFrame(table.test), 'churn'),
    scores: numbersIn(predictions, 'score'),
    predictions: numbersIn(predictions, 'prediction'),
  });
  const ours = report.models.find(({ name }) => name === model)?.test;
  const gap = Math.max(...Object.entries(theirs).map(([name, value]) => Math.abs(figureAt(ours, name) - value)));
  const title = `${table.name}, ${model}`;
  const misses = Object.entries(targets)
    .filter(([name, least]) => theirs[name] < least)
    .map(([name, least]) => `${title}: ${name} is ${theirs[name].toFixed(4)}, below ${least}`);
  if (!(gap <= TOLERANCE)) misses.push(`${title}: a figure differs from scikit-learn's by ${gap}`);
  const shown = SHOWN.map((name) => theirs[name].toFixed(4) + (name in targets ? ` (≥ ${targets[name]})` : ''));
  return { row: [title, ...shown, seconds.toFixed(0), gap.toExponential(0)], misses };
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
