import { readFrame } from '../../src/analysis/workbench/data/frame.js';
import { trainSettings } from '../../src/analysis/workbench/settings.js';
import { prepare } from '../../src/analysis/workbench/training/prepare.js';
import { rocAuc } from '../../src/core/evaluation/ranking.js';
import { FAMILIES } from '../../src/core/model/batch/families/families.js';
import type { Params } from '../../src/core/model/batch/families/family.js';
import { seededRandom } from '../../src/support/random.js';
import { resolveSettings } from '../../src/support/settings/resolve.js';
import { runPython } from '../support/python.js';
import { type BenchTable, type Outcome, PEER } from './tables.js';

const MAX_RATIO = 3;

/** Settings that both libraries have. scikit-learn's boosting cannot sample rows, so ours is told not to. */
const BOOST = { trees: 200, rate: 0.04, depth: 6, minLeaf: 5, l2: 3, rowShare: 1 };
export const TIMED_FITS: ['forest' | 'boost', Params][] = [
  ['forest', { trees: 100, leafShare: 0.001, columnShare: 0.4 }],
  ['boost', { ...BOOST, columnShare: 0.4 }],
  ['boost', { ...BOOST, columnShare: 1 }],
];

export const SPEED_HEADER = ['one fit', 'CPU s', 'scikit-learn', 'ratio', 'ROC-AUC', 'scikit-learn'];

function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** Fits on three quarters of the training file, and scores the rest of it. Binning is timed on both sides. */
export async function timeFit(table: BenchTable, model: 'forest' | 'boost', params: Params): Promise<Outcome> {
  const settings = resolveSettings(trainSettings, { flags: { label: 'churn' } });
  const { inputs, train, test } = prepare(await readFrame(table.train), null, settings);
  const examples = { ...train, columns: inputs, weights: train.labels.map(() => 1) };
  const start = cpuSeconds();
  const state = FAMILIES[model].fit(examples, params, { random: seededRandom(1) });
  const seconds = cpuSeconds() - start;
  const theirs = runPython<{ cpuSeconds: number; scores: number[] }>(PEER, ['fit'], {
    model,
    params,
    rows: train.rows.map((row) => Array.from(row)),
    labels: train.labels,
    validation: test.rows.map((row) => Array.from(row)),
  });
  const aucs = [test.rows.map(FAMILIES[model].scorer(state)), theirs.scores].map((scores) =>
    rocAuc(scores, test.labels.map(Number)),
  );
  const ratio = seconds / theirs.cpuSeconds;
  const title = `${table.name}, ${model}, ${100 * params.columnShare}% of columns`;
  return {
    row: [
      title,
      ...[seconds, theirs.cpuSeconds, ratio].map((value) => value.toFixed(2)),
      ...aucs.map((auc) => auc?.toFixed(3) ?? '-'),
    ],
    misses:
      ratio <= MAX_RATIO ? [] : [`${title}: ${ratio.toFixed(1)} times scikit-learn's CPU time, above ${MAX_RATIO}`],
  };
}
