import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { rocAuc } from '../../src/core/evaluation/ranking.js';
import { formatCount, textTable } from '../../src/support/format.js';
import { benchCommand } from '../support/flags.js';
import { commandOf, type Product } from '../support/product.js';
import { judgePredictions, REAL_LOGS, type RealLog, readEvents } from './oracle.js';

const { only, ...product } = benchCommand('bench:real', Object.keys(REAL_LOGS))
  .parse()
  .opts<Product & { only: RealLog[] }>();
const data = process.env.CHURNSTREAM_PUBLIC_DATA;
if (!data) throw new Error('Set CHURNSTREAM_PUBLIC_DATA to the folder that holds the logs');

const mean = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;

const rows = only.map((log) => {
  const folder = join(data, log);
  const files = [join(folder, 'input'), '--config', join(folder, 'config.yaml')];
  const [node, ...args] = commandOf(product, 'backtest', ...files, '--predictions', '-');
  const predictions = execFileSync(node, args, { maxBuffer: Infinity, stdio: ['ignore', 'pipe', 'inherit'] });
  const { observations, faults, risks, labels } = judgePredictions(log, readEvents(folder), predictions.toString());
  if (Object.values(faults).some((count) => count > 0)) process.exitCode = 1;
  return [
    log,
    ...[observations, ...Object.values(faults)].map(formatCount),
    `${(100 * mean(labels)).toFixed(2)}%`,
    rocAuc(risks, labels)?.toFixed(3) ?? '-',
    (mean(risks) / mean(labels)).toFixed(2),
  ];
});
const faultNames = ['Missing', 'Extra', 'Mislabelled', 'Unscored'];
console.log(textTable([['Log', 'Observations', ...faultNames, 'Base rate', 'ROC-AUC', 'Risk ÷ rate'], ...rows]));
