import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Option } from 'commander';
import { commandOf, type Product } from '../support/product.js';
import { runContest } from './contest.js';
import { judgePredictions, type RealLog, readEvents } from './oracle.js';
import { peerRisks } from './peer-risks.js';
import { judge } from './verdicts.js';

export interface RealOptions extends Product {
  keepPredictions?: string;
}

export const keepPredictionsOption = new Option(
  '--keep-predictions <folder>',
  "write churnstream's predictions for each real log there, as LOG.csv",
);

export const NO_PUBLIC_DATA =
  'The logs of real people were NOT measured: CHURNSTREAM_PUBLIC_DATA is unset. Set it to the folder that holds them.';

function backtest(product: Product, input: string, config: string): string {
  const [node, ...args] = commandOf(product, 'backtest', input, '--config', config, '--predictions', '-');
  return execFileSync(node, args, { maxBuffer: Infinity, stdio: ['ignore', 'pipe', 'inherit'] }).toString();
}

/** Prints each log's figures beside the peers', and returns whether every check was met. */
export function reportRealLogs(publicData: string, logs: RealLog[], options: RealOptions): boolean {
  const { keepPredictions } = options;
  if (keepPredictions) mkdirSync(keepPredictions, { recursive: true });
  console.log("Logs of real people. The peers refit weekly, and logistic is scikit-learn's.\n");
  const verdicts = logs.map((log) => {
    const folder = join(publicData, log);
    const input = join(folder, 'input');
    const predictions = backtest(options, input, join(folder, 'config.yaml'));
    if (keepPredictions) writeFileSync(join(keepPredictions, `${log}.csv`), predictions);
    const { scored, ...audit } = judgePredictions(log, readEvents(folder), predictions);
    const verdict = judge(log, audit, runContest(scored, peerRisks(log, input, scored)));
    console.log(verdict.text);
    return verdict;
  });
  return verdicts.every(({ passed }) => passed);
}
