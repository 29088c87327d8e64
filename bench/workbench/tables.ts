import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { ModelName } from '../../src/core/model/batch/names.js';

export const PEER = new URL('./peer.py', import.meta.url);
const CLI = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

export interface BenchTable {
  name: string;
  train: string;
  test: string;
  /** The least that each figure may be. A model without targets is shown for comparison. */
  targets: Partial<Record<ModelName, Record<string, number>>>;
}

export function benchTables(folder: string): BenchTable[] {
  return [
    {
      name: 'orange',
      train: join(folder, 'orange', 'churn-bigml-80.csv'),
      test: join(folder, 'orange', 'churn-bigml-20.csv'),
      targets: {
        tree: { accuracy: 0.94, 'positive.f1': 0.78 },
        mlp: { 'positive.f1': 0.74 },
        forest: { rocAuc: 0.92 },
        boost: { rocAuc: 0.92 },
      },
    },
    {
      name: 'sparkify-users',
      train: join(folder, 'sparkify-users', 'train.csv'),
      test: join(folder, 'sparkify-users', 'test.csv'),
      targets: {
        logistic: { rocAuc: 0.88 },
        svm: { rocAuc: 0.88 },
        mlp: { rocAuc: 0.92, 'positive.f1': 0.745 },
        boost: {},
        stack: { rocAuc: 0.93, prAuc: 0.85, 'positive.f1': 0.77 },
      },
    },
  ];
}

/** Runs the built command on a table whose label is `churn`, and returns its JSON report. */
export function runOn<Report>(command: string, table: string, ...flags: string[]): Report {
  const args = [CLI, command, table, '--label', 'churn', '--json', ...flags];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8', maxBuffer: 1 << 28, stdio: 'pipe' }));
}

/** A printed row, and what fell short in it. */
export interface Outcome {
  row: string[];
  misses: string[];
}
