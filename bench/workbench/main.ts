/*
 * Runs `train --test` at its defaults, which were chosen by cross-validation on the training files alone, in about
 * three CPU-minutes. The tables are Orange's telecom customers (2,666 rows to train and 667 to test) and 22,277
 * simulated Sparkify users with whole-history columns, split 70/30, from smit5490/sparkify-customer-retention. Several
 * differences between models are smaller than the sampling error of these test files.
 *
 * scikit-learn works out every figure again from the winner's predictions, and NumPy and SciPy every correlation. Speed
 * is the CPU time of one fit as a multiple of scikit-learn's, with one thread each and the same settings.
 */
import { availableParallelism, cpus } from 'node:os';
import { textTable } from '../../src/support/format.js';
import { CORRELATION_HEADER, checkCorrelations, measureQuality, QUALITY_HEADER } from './quality.js';
import { SPEED_HEADER, TIMED_FITS, timeFit } from './speed.js';
import { benchTables, type Outcome } from './tables.js';

const folder = process.env.CHURNSTREAM_PUBLIC_DATA;
if (!folder) {
  console.error('Set CHURNSTREAM_PUBLIC_DATA to the folder that holds orange/ and sparkify-users/.');
  process.exit(1);
}
const tables = benchTables(folder);

/** Runs the steps one at a time, prints their table and returns what fell short. */
async function run(header: string[], steps: (() => Promise<Outcome | Outcome[]>)[]): Promise<string[]> {
  const outcomes: Outcome[] = [];
  for (const step of steps) {
    const finished = [await step()].flat();
    for (const { row } of finished) console.error(row.join('  '));
    outcomes.push(...finished);
  }
  console.log(`${textTable([header, ...outcomes.map(({ row }) => row)])}\n`);
  return outcomes.flatMap(({ misses }) => misses);
}

const qualitySteps = tables.map((table) => () => measureQuality(table));
const correlationSteps = tables.map((table) => () => checkCorrelations(table));
const speedSteps = tables.flatMap((table) =>
  TIMED_FITS.map(
    ([model, params]) =>
      () =>
        timeFit(table, model, params),
  ),
);

console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}\n`);
const misses = [
  ...(await run(QUALITY_HEADER, qualitySteps)),
  ...(await run(CORRELATION_HEADER, correlationSteps)),
  ...(await run(SPEED_HEADER, speedSteps)),
];
console.log(misses.length === 0 ? 'Every target is met.' : misses.map((miss) => `Missed: ${miss}`).join('\n'));
process.exitCode = misses.length === 0 ? 0 : 1;
