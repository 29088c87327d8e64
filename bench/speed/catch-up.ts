import { askRedis } from '../../scripts/services/redis.js';
import { note } from '../../src/app/cli/output.js';
import { dayOf, isoTime } from '../../src/support/time.js';
import { spread } from '../support/figures.js';
import { Log } from '../support/log.js';
import { commandOf } from '../support/product.js';
import { Program, secondsSince } from '../support/program.js';
import { Topic } from '../support/topic.js';
import { Worker } from '../support/worker.js';
import { type Counts, checkCounts, checkTables } from './agreement.js';
import { alternate, atLeast, type Comparison, type Sample } from './comparison.js';
import { midnightAfter, nodePeer, type Services, type Setup } from './setup.js';
import { startStreams } from './streams.js';

const WARM_UP_EVENTS = 1_500_000;
const WORK = { work: 'Kafka to stored features', unit: 'events/s' };

interface Backlog {
  topic: Topic;
  asOf: number;
  openedDay: number;
}

async function filledTopic(brokers: string[], name: string, events: number): Promise<Backlog> {
  const [topic, log] = [await Topic.create(brokers, name), Log.sizedFor(events)];
  await topic.fill(log.groups(events));
  topic.close();
  return { topic, asOf: midnightAfter(log.lastTs), openedDay: log.openedDay };
}

const storedTable = ({ build }: Setup, redisUrl: string, asOf: number) =>
  new Program(commandOf({ build }, 'features', '--redis', redisUrl, '--as-of', isoTime(asOf))).finish();

async function runWorker(setup: Setup, { redis }: Services, { topic, asOf, openedDay }: Backlog) {
  await askRedis(redis.port, 'FLUSHALL');
  const result = await Worker.use(setup, redis.url, topic, async (worker) => {
    const { records, seconds, workerCpuSeconds, redisCpuSeconds } = await worker.catchUp(topic.size);
    const storedAt = performance.now();
    const { events, clock } = await worker.overview();
    const openDays = openedDay - dayOf(Date.parse(clock.lastClosedDay ?? ''));
    await worker.hasClosed(openedDay);
    const closedRate = records / (seconds + secondsSince(storedAt));
    return { value: records / seconds, cpuSeconds: workerCpuSeconds + redisCpuSeconds, events, openDays, closedRate };
  });
  return { ...result, table: await storedTable(setup, redis.url, asOf) };
}

/** Only the work that Kafka Streams does too: a grace period longer than the log keeps any day from closing. */
async function runWithoutLearning(setup: Setup, { redis }: Services, { topic, asOf }: Backlog) {
  await askRedis(redis.port, 'FLUSHALL');
  const run = await Worker.use(setup, redis.url, topic, (worker) => worker.catchUp(topic.size), ['--grace', '365d']);
  const cpuSeconds = run.workerCpuSeconds + run.redisCpuSeconds;
  return { value: run.records / run.seconds, cpuSeconds, table: await storedTable(setup, redis.url, asOf) };
}

async function runBareConsumer({ brokers, name, size }: Topic): Promise<Sample & Counts> {
  const consumer = new Program(nodePeer('consumer', brokers.join(), name, `${size}`));
  let line = await consumer.nextLine();
  if (line === 'ready') line = await consumer.nextLine();
  await consumer.stop();
  const result: Counts & { seconds: number; cpuSeconds: number } = JSON.parse(line);
  return { ...result, value: size / result.seconds };
}

async function warmStreams({ events, scratch }: Setup, brokers: string[]) {
  const streams = await startStreams(brokers, scratch);
  const { topic, asOf } = await filledTopic(brokers, 'warm-up', Math.min(events, WARM_UP_EVENTS));
  note('  warming up Kafka Streams');
  await streams.read(topic, asOf);
  return streams;
}

/** Every side reads one full topic from its start. The two comparisons share our runs. */
export async function compareCatchUp(setup: Setup, services: Services, only: string[]): Promise<Comparison[]> {
  const backlog = await filledTopic(services.brokers, 'backlog', setup.events);
  const { topic, asOf } = backlog;
  const peer = only.includes('streams') ? await warmStreams(setup, services.brokers) : null;
  const runStreams = async ({ read }: NonNullable<typeof peer>) => {
    const result = await read(topic, asOf);
    return { ...result, value: topic.size / result.seconds };
  };
  const { ours, unlearned, streams, kafkajs } = await alternate(setup.repeats, {
    ours: () => runWorker(setup, services, backlog),
    ...(peer && { unlearned: () => runWithoutLearning(setup, services, backlog), streams: () => runStreams(peer) }),
    ...(only.includes('kafkajs') && { kafkajs: () => runBareConsumer(topic) }),
  });
  await peer?.stop();

  const comparisons: Comparison[] = [];
  const openDays = spread(ours.map((run) => run.openDays));
  const ourWork =
    `Ours also learns and scores as it closes days, and the peer does not. ${openDays} days were still to close when ` +
    `the last event was stored; counting until they were, our rate is ${spread(ours.map((run) => run.closedRate))}. ` +
    "Our CPU includes Redis's.";
  if (streams) {
    const [agreement] = ours.map(({ table }, i) => checkTables(table, streams[i].table, 'Kafka Streams'));
    const remark = `exactly once, with RocksDB, a changelog and a warm JVM. ${ourWork} ${agreement}`;
    comparisons.push({ ...WORK, peer: 'Kafka Streams', ours, theirs: streams, target: atLeast(1), remark });
  }
  if (streams && unlearned) {
    const [agreement] = unlearned.map(({ table }, i) => checkTables(table, streams[i].table, 'Kafka Streams'));
    const remark = `the same runs, beside ours with no day closed, so that both do the same work. ${agreement}`;
    const work = 'The same, without learning';
    comparisons.push({
      ...WORK,
      work,
      peer: 'Kafka Streams',
      ours: unlearned,
      theirs: streams,
      target: atLeast(1),
      remark,
    });
  }
  if (kafkajs) {
    for (const [i, { events }] of ours.entries()) checkCounts(events, kafkajs[i], 'kafkajs');
    const remark = `it stores and commits nothing. ${streams ? '' : `${ourWork} `}Both count the same records and events.`;
    comparisons.push({
      ...WORK,
      peer: 'kafkajs and `JSON.parse`',
      ours,
      theirs: kafkajs,
      target: atLeast(0.8),
      remark,
    });
  }
  return comparisons;
}
