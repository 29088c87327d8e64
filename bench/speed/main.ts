/*
 * Times churnstream beside peers on one simulated log of 18 fields, in alternating runs. A peer whose output differs
 * from ours fails the run. Five repeats take 15 to 20 minutes. The manual's figures are from a virtual machine with 2
 * AMD EPYC cores and 24 GiB, Kafka 4.2.0, Redis 7.0.15, Java 17 and DuckDB 1.5.6.
 *
 * - `streams`: Kafka Streams keeps the same day counters and sessions in RocksDB with a changelog, exactly once, with
 *   two threads and a warm JVM. Both sides read a full, keyed topic of 6 partitions, timed from the first stored batch
 *   to the last. Only our worker closes days, learns and scores. Some days are still to close when its last event is
 *   stored, and counting those lowers its rate by about a fifth. "Without learning" sets a grace so long that no day
 *   closes.
 * - `kafkajs`: a consumer that parses each message and stores nothing.
 * - `backtest` and `features`: whole processes, beside a `JSON.parse` loop on one thread and a DuckDB query on all
 *   cores.
 * - `reads`: a Fastify route serves copies of our replies with one Redis GET. Latency counts from when a request was
 *   due.
 * - `visibility`: events are sent at half our top rate, with a marker every 10 ms for which the API is polled. A busier
 *   host or a higher rate makes the latencies up to 2.5 times as high.
 *
 * In profiles of the core model, closing days takes 38% of a worker's time and 32% of a backtest's. Reading and parsing
 * take 28% and 22%, and folding and committing about 20% of each. Scanning on a second thread gains under 4% on two
 * cores.
 */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startKafka, startRedis } from '../../scripts/services/index.js';
import { note } from '../../src/app/cli/output.js';
import { formatCount } from '../../src/support/format.js';
import { describeMachine, describeServices, median, watchSteal } from '../support/figures.js';
import { benchCommand, positive } from '../support/flags.js';
import { Program } from '../support/program.js';
import { compareCatchUp } from './catch-up.js';
import { type Comparison, describeComparisons, valuesOf } from './comparison.js';
import { compareBacktest, compareFeatures } from './files.js';
import { withLiveWorker } from './live.js';
import { compareReads } from './reads.js';
import type { Setup } from './setup.js';
import { compareVisibility, livePace, replayPace } from './visibility.js';

const { only, ...flags } = benchCommand('npm run bench --', [
  'streams',
  'kafkajs',
  'backtest',
  'features',
  'reads',
  'visibility',
])
  .option('--events <n>', 'size of the log', positive, 4_000_000)
  .option('--repeats <n>', 'runs of each side', positive, 3)
  .option('--seconds <n>', 'length of each run of reads and visibility', positive, 6)
  .option('--request-rate <n>', 'requests a second in reads', positive, 500)
  .option('--ingest-rate <n>', 'events a second in reads', positive, 20_000)
  .parse()
  .opts<Omit<Setup, 'scratch'> & { only: string[] }>();

const setup: Setup = { ...flags, scratch: mkdtempSync(join(tmpdir(), 'churnstream-bench-')) };
process.on('exit', () => rmSync(setup.scratch, { recursive: true, force: true }));
const versions = [describeMachine()];
const describeSteal = watchSteal();
const comparisons: Comparison[] = [];

/** Whether any of these rows is wanted. If so, says that they begin. */
function begins(...rows: string[]): boolean {
  const wanted = rows.filter((row) => only.includes(row));
  if (wanted.length > 0) note(`At ${Math.round(process.uptime())} s: ${wanted.join(', ')}`);
  return wanted.length > 0;
}

async function compareOnKafka(): Promise<void> {
  // The delay lets all of Kafka Streams' threads join before any starts, so that no rebalance is timed.
  const properties = { 'group.initial.rebalance.delay.ms': 1000 };
  const [kafka, redis] = await Promise.all([startKafka({ fullSpeed: true, properties }), startRedis()]);
  const services = { brokers: kafka.brokers, redis };
  versions.push(await describeServices(redis.port));
  if (only.includes('streams')) versions.push((await new Program(['java', '--version']).finish()).split('\n')[0]);

  const catchUps = begins('streams', 'kafkajs') ? await compareCatchUp(setup, services, only) : [];
  comparisons.push(...catchUps);
  if (only.includes('reads') || only.includes('visibility')) {
    await withLiveWorker(setup, services, async (live) => {
      const topRate = catchUps.length > 0 ? median(valuesOf(catchUps[0].ours)) : live.catchUpRate;
      if (begins('reads')) comparisons.push(await compareReads(setup, services, live));
      if (!begins('visibility')) return;
      for (const pace of [replayPace(live), livePace(live)]) {
        comparisons.push(await compareVisibility(setup, live, topRate, pace));
      }
    });
  }
  await Promise.all([kafka.stop(), redis.stop()]);
}

if (begins('backtest')) comparisons.push(await compareBacktest(setup));
if (begins('features')) comparisons.push(await compareFeatures(setup));
if (only.some((row) => row !== 'backtest' && row !== 'features')) await compareOnKafka();

const method = `Medians of ${setup.repeats} alternating runs, with the lowest and highest. No side's CPU includes the broker's.`;
console.log(`${versions.join(', ')}. ${describeSteal()}\n`);
console.log(`${formatCount(setup.events)} simulated events of 18 fields. ${method}\n`);
console.log(describeComparisons(comparisons));
