/*
 * Runs each simulator scenario through the real engine at its defaults, and then the logs of `bench/real`. It takes
 * about an hour on one core, and fails on a check of `verdicts.ts`. Defaults are chosen on seeds from 101 up, never on
 * 1 to 5.
 *
 * The peers get the same observations, the core inputs and any attributes, standardised, and each label on the same
 * day. scikit-learn refits daily on all history: logistic regression at three strengths, and shallow boosted trees on
 * every positive and eight negatives for each. River learns each row once, at three learning rates. Each peer is shown
 * at its best setting in hindsight, and its risks are kept in `.cache/` for the next run.
 *
 * On `lifelike` the model is 0.007 below scikit-learn's best, which fails the run. The extended model needs more than 61
 * days to earn its place: on one log of 180 days (seed 101), ROC-AUC is 0.680 with it and 0.666 without.
 */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { InvalidArgumentError, Option } from 'commander';
import { z } from 'zod';
import { SCENARIOS } from '../../src/analysis/simulator/scenarios.js';
import { integer, listOf } from '../../src/support/settings/setting.js';
import { REAL_LOG_NAMES } from '../real/oracle.js';
import { keepPredictionsOption, NO_PUBLIC_DATA, type RealOptions, reportRealLogs } from '../real/report.js';
import { benchCommand } from '../support/flags.js';
import { commandOf } from '../support/product.js';
import { reportSimulatedLogs, type SimulatedOptions } from './report.js';

const PARTS = ['simulated', 'real'] as const;

const parsedBy =
  <Value>(schema: z.ZodType<Value>) =>
  (text: string): Value => {
    const { data, error } = schema.safeParse(text);
    if (error) throw new InvalidArgumentError(error.issues[0].message);
    return data;
  };

const options = benchCommand('bench:quality', PARTS)
  .description('Simulated logs run through the source, and public logs through the build.')
  .option('--users <count>', 'in each simulated log', parsedBy(integer(100)), 3000)
  .option('--days <count>', 'in each simulated log', parsedBy(integer(20)), 61)
  .option('--seeds <list>', 'as in 101,102', parsedBy(listOf(integer(0))), [1, 2, 3, 4, 5])
  .option('--scenarios <list>', 'as in steady,fade', parsedBy(listOf(z.enum(SCENARIOS))), [...SCENARIOS])
  .addOption(new Option('--no-peers', "only churnstream's figures on simulated logs").implies({ only: ['simulated'] }))
  .addOption(keepPredictionsOption)
  .parse()
  .opts<SimulatedOptions & RealOptions & { only: (typeof PARTS)[number][] }>();
const publicData = process.env.CHURNSTREAM_PUBLIC_DATA;

function reportSparkifyLog(): void {
  if (!publicData) {
    console.log('Set CHURNSTREAM_PUBLIC_DATA to the folder with sparkify-68-users.ndjson to report that log too.');
    return;
  }
  console.log('The public 68-user log. With 15 cancellations it is a sanity check, and has no target.\n');
  const [node, ...args] = commandOf(options, 'backtest', join(publicData, 'sparkify-68-users.ndjson'));
  execFileSync(node, args, { stdio: 'inherit' });
  console.log();
}

if (options.only.includes('simulated')) {
  if (!(await reportSimulatedLogs(options))) process.exitCode = 1;
  if (options.peers) reportSparkifyLog();
}
if (options.only.includes('real')) {
  if (!publicData) console.log(NO_PUBLIC_DATA);
  // Not everybody has the data, so its absence fails only a run that was for nothing else.
  const passed = publicData ? reportRealLogs(publicData, REAL_LOG_NAMES, options) : options.only.includes('simulated');
  if (!passed) process.exitCode = 1;
}
