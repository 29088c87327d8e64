/*
 * Measures memory, and the cost of an event and of closing a day, in 10 to 15 minutes. A busy host doubles the times,
 * but not the sizes.
 *
 * - `memory`: one worker reads Kafka into Redis until every day is closed, on a tenth of the log and on all of it.
 * - `users`: the pipeline reads 61 days of the seed users. The rest are copies of their records under new ids, written
 *   by the pipeline's own commit. Memory is all that Redis uses beyond an empty server. A day is then closed while live
 *   events and reads go on.
 *
 * The manual's calculation for 100 million users takes the live costs, since each event of a batch would be another
 * user's, and loads a core to 70%: 398 µs × 1,000,000 ÷ 0.7 is 569 workers, and 97 µs gives 139 Redis primaries, so
 * about 1,100 shards. Every batch commits to every shard, so at the measured 3 events a commit a batch holds 2 s of a
 * worker's stream. The worker that closes a day also holds every leaver of the cohort, which would be about 1 GB.
 */
import { Option } from 'commander';
import { markdownTable } from '../../scripts/generated/markdown.js';
import { startKafka, startRedis } from '../../scripts/services/index.js';
import { note } from '../../src/app/cli/output.js';
import { describeMachine, describeServices, figure, watchSteal } from '../support/figures.js';
import { benchCommand, positive } from '../support/flags.js';
import { SHORT_RETENTION } from './feed.js';
import { measurePipe, measureWorker } from './memory.js';
import { measurePopulation } from './population.js';
import type { Cost, Findings, Setup } from './setup.js';

const command = benchCommand('npm run bench:scale --', ['memory', 'users'])
  .addOption(new Option('--pipe <command>', 'measure only the memory of this command').choices(['backtest', 'ingest']))
  .option('--events <n>', 'size of the log in memory and --pipe', positive, 26_000_000)
  .option('--users <n>', 'users in Redis', positive, 1_000_000)
  .option('--seed-users <n>', 'how many of them are simulated; the rest are copies', positive, 3000)
  .option('--seconds <n>', 'length of each sample of latency or cost', positive, 10)
  .option('--live-rate <n>', 'events a second in the live stream', positive, 1000)
  .option('--request-rate <n>', 'reads a second while a day closes', positive, 100)
  .parse();
const { only, pipe, ...setup } = command.opts<Setup & { only: string[]; pipe?: 'backtest' | 'ingest' }>();
if (setup.users < 20 * setup.seedUsers) command.error('--users must be at least 20 times --seed-users');

const COST_HEADER = ['Work', 'For each', 'Redis commands sent', 'Inside scripts', 'Redis CPU µs', 'Worker CPU µs'];

function costRow({ work, unit, count, usage }: Cost): string[] {
  const totals = [usage.commands, usage.scriptCommands, usage.redisCpuSeconds * 1e6, usage.workerCpuSeconds * 1e6];
  return [work, unit, ...totals.map((total) => figure(total / count))];
}

const costs: Cost[] = [];

/** Prints each part as it ends, so that a later failure does not lose it. */
async function report(name: string, measure: () => Promise<Findings>): Promise<void> {
  note(`At ${Math.round(process.uptime())} s: ${name}`);
  const findings = await measure();
  for (const section of findings.sections) console.log(`\n${section}`);
  costs.push(...findings.costs);
}

const machine = describeMachine();
const describeSteal = watchSteal();
const probe = await startRedis();
console.log(`${machine}, ${await describeServices(probe.port)}.`);
await probe.stop();

if (pipe) await report(pipe, () => measurePipe(setup, pipe));
else {
  const kafka = await startKafka({ fullSpeed: true, properties: SHORT_RETENTION });
  if (only.includes('memory')) await report('memory', () => measureWorker(setup, kafka.brokers));
  if (only.includes('users')) await report('users', () => measurePopulation(setup, kafka.brokers));
  await kafka.stop();
  console.log(`\n## Cost\n\n${markdownTable(COST_HEADER, costs.map(costRow))}`);
}
console.log(`\n${describeSteal()}`);
