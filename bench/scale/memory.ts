import { pipeline } from 'node:stream/promises';
import { markdownTable } from '../../scripts/generated/markdown.js';
import { startRedis } from '../../scripts/services/index.js';
import { note } from '../../src/app/cli/output.js';
import { formatCount } from '../../src/support/format.js';
import { figure, verdict } from '../support/figures.js';
import { Log } from '../support/log.js';
import { commandOf, countsIn } from '../support/product.js';
import { Program, secondsSince } from '../support/program.js';
import { Topic } from '../support/topic.js';
import { usageBetween, Worker } from '../support/worker.js';
import { feed, LEAD_EVENTS } from './feed.js';
import { type Cost, type Findings, megabytes, type Setup } from './setup.js';

const MAX_RSS_BYTES = 512e6;
const MAX_GROWTH = 1.3;

interface Run {
  events: number;
  seconds: number;
  peakRssBytes: number;
}

function describeRuns(title: string, tenth: Run, full: Run): string {
  const rows = [tenth, full].map(({ events, seconds, peakRssBytes }) => [
    formatCount(events),
    formatCount(Log.usersFor(events)),
    figure(seconds),
    megabytes(peakRssBytes),
  ]);
  const growth = full.peakRssBytes / tenth.peakRssBytes;
  const small = `Under ${megabytes(MAX_RSS_BYTES)} MB: ${verdict(full.peakRssBytes < MAX_RSS_BYTES)}.`;
  const flat = `Within ${MAX_GROWTH}× of the smaller run: ${verdict(growth <= MAX_GROWTH)}, at ${growth.toFixed(2)}×.`;
  const table = markdownTable(['Events', 'Simulated users', 'Seconds', 'Peak RSS, MB'], rows);
  return `## ${title}\n\n${table}\n\n${small} ${flat}`;
}

async function consume(setup: Setup, brokers: string[], events: number): Promise<Run & { costs: Cost[] }> {
  note(`  ${formatCount(events)} events through Kafka`);
  const [topic, redis, log] = [await Topic.create(brokers, `log-${events}`), await startRedis(), Log.sizedFor(events)];
  await topic.fill(log.groups(Math.min(events, LEAD_EVENTS)));
  const run = await Worker.use(setup, redis.url, topic, async (worker) => {
    const [{ records, seconds, ...usage }] = await Promise.all([
      worker.catchUp(events),
      feed(worker, topic, log, events),
    ]);
    const [storedAt, whenStored] = [performance.now(), await worker.usage()];
    await worker.hasClosed(log.openedDay);
    const closing = usageBetween(whenStored, await worker.usage());
    const costs: Cost[] = [
      { work: 'Catching up, until the last event is stored', unit: 'event', count: records, usage },
      { work: 'Then closing the days that were left', unit: 'event', count: events, usage: closing },
    ];
    return { events, seconds: seconds + secondsSince(storedAt), peakRssBytes: worker.program.peakRssBytes, costs };
  });
  topic.close();
  await redis.stop();
  return run;
}

export async function measureWorker(setup: Setup, brokers: string[]): Promise<Findings> {
  const tenth = await consume(setup, brokers, Math.ceil(setup.events / 10));
  const full = await consume(setup, brokers, setup.events);
  const title = 'One worker from Kafka into Redis until every day is closed, with the producer on the same cores';
  return { sections: [describeRuns(title, tenth, full)], costs: full.costs };
}

const RSS_POLL_MS = 50;

async function pipeInto(setup: Setup, command: 'backtest' | 'ingest', events: number): Promise<Run> {
  note(`  ${formatCount(events)} events into ${command}`);
  const redis = command === 'ingest' ? await startRedis() : null;
  const program = new Program(commandOf(setup, command, '-', ...(redis ? ['--redis', redis.url] : [])));
  const startedAt = performance.now();
  let peakRssBytes = 0;
  const watch = setInterval(() => {
    peakRssBytes = Math.max(peakRssBytes, program.peakRssBytes);
  }, RSS_POLL_MS);
  // If the pipe breaks, the program's own failure says why.
  await Promise.all([program.finish(), pipeline(Log.sizedFor(events).text(events), program.stdin).catch(() => {})]);
  clearInterval(watch);
  const seconds = secondsSince(startedAt);
  await redis?.stop();
  const { read } = countsIn(program.stderr);
  if (read !== events) throw new Error(`${command} read ${read} of ${events} records`);
  return { events, seconds, peakRssBytes };
}

export async function measurePipe(setup: Setup, command: 'backtest' | 'ingest'): Promise<Findings> {
  const tenth = await pipeInto(setup, command, Math.ceil(setup.events / 10));
  const full = await pipeInto(setup, command, setup.events);
  return { sections: [describeRuns(`\`${command}\` of a pipe`, tenth, full)], costs: [] };
}
