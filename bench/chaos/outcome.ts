import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { runOn } from '../../scripts/services/host.js';
import { freePorts } from '../../scripts/services/ports.js';
import type { ModelReport } from '../../src/engine/queries/model-report.js';
import type { Overview } from '../../src/engine/queries/overview.js';
import type { PipelineStatus } from '../../src/engine/queries/pipeline-status.js';
import type { Workspace } from './stage.js';
import { Worker } from './worker.js';

export type WorkerOverview = Overview & { pipeline: PipelineStatus };

/** What one worker answers. */
export interface Served {
  overview: WorkerOverview;
  model: ModelReport;
  riskiest: { userId: string; risk: number }[];
}

export interface Outcome {
  featuresCsv: string;
  served: Served[];
}

async function servedBy(worker: Worker): Promise<Served> {
  const [overview, model, { users }] = await Promise.all([
    worker.get<WorkerOverview>('/v1/overview'),
    worker.get<ModelReport>('/v1/model'),
    worker.get<{ users: Served['riskiest'] }>('/v1/risk?limit=100'),
  ]);
  return { overview, model, riskiest: users.map(({ userId, risk }) => ({ userId, risk })) };
}

/** It is also saved under `name`, for whoever looks into a failure. */
export async function readOutcome(
  { host, cli, folder }: Workspace,
  name: string,
  featuresOf: string[],
  workers: Worker[],
): Promise<Outcome> {
  const featuresCsv = await runOn(host, 'features', [...cli, 'features', ...featuresOf]);
  const served = await Promise.all(workers.map(servedBy));
  await writeFile(join(folder, `${name}.csv`), featuresCsv);
  await writeFile(join(folder, `${name}.json`), JSON.stringify(served, null, 2));
  return { featuresCsv, served };
}

/** What one process makes of the log, with no Kafka, no Redis and no faults. */
export async function calmOutcome(workspace: Workspace, logPath: string): Promise<Outcome> {
  const { host, cli, folder } = workspace;
  const store = ['--data', 'calm'];
  await runOn(host, 'ingest', [...cli, 'ingest', logPath, ...store]);
  const [port] = await freePorts(1);
  const worker = new Worker(host, [...cli, 'serve', ...store], port, join(folder, 'calm.log'));
  await worker.ready();
  return readOutcome(workspace, 'calm', [logPath], [worker]).finally(() => worker.kill());
}
