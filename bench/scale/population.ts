import { markdownTable } from '../../scripts/generated/markdown.js';
import { startRedis } from '../../scripts/services/index.js';
import { askRedis } from '../../scripts/services/redis.js';
import { DEFAULT_START_TS } from '../../src/analysis/simulator/simulate.js';
import { note } from '../../src/app/cli/output.js';
import type { Ranking } from '../../src/engine/queries/ranking.js';
import { formatCount } from '../../src/support/format.js';
import { dayOf, isoDate, SECOND_MS } from '../../src/support/time.js';
import { figure, percentile, verdict } from '../support/figures.js';
import { atRate, httpGet } from '../support/load.js';
import { Log } from '../support/log.js';
import { Topic } from '../support/topic.js';
import { infoNumber, Worker } from '../support/worker.js';
import { measureCosts, timeClose } from './closing.js';
import { Population } from './copies.js';
import { feed } from './feed.js';
import { type Cost, type Findings, megabytes, type Setup } from './setup.js';
import { Traffic } from './traffic.js';

/** It ends at noon, which leaves room for live events before the next midnight. */
const SEED_DAYS = 61.5;
/** The live stream is seconds of each day and has no cancellations, which would otherwise pause learning. */
const NO_OUTAGE = ['--normal-days', `${isoDate(dayOf(DEFAULT_START_TS) + Math.floor(SEED_DAYS))}..`];
const MAX_USER_BYTES = 2000;
const RANKING = { limit: 100, perSecond: 10, warmUpRequests: 50 };

/** The p50, the p99 and the worker's CPU time for a request, in milliseconds. */
async function timeRanking({ url, program }: Worker, seconds: number): Promise<number[]> {
  const read = (): Promise<string> => httpGet(`${url}/v1/risk?limit=${RANKING.limit}`);
  for (let i = 0; i < RANKING.warmUpRequests; i++) {
    const { users }: Ranking = JSON.parse(await read());
    if (users.length < RANKING.limit) throw new Error(`Only ${users.length} users are ranked, so raise --seed-users`);
  }
  const cpuBefore = program.cpuSeconds;
  const latenciesMs = await atRate(RANKING.perSecond, seconds, read);
  const cpuMs = ((program.cpuSeconds - cpuBefore) * SECOND_MS) / latenciesMs.length;
  return [percentile(latenciesMs, 50), percentile(latenciesMs, 99), cpuMs];
}

async function redisMemory(port: number): Promise<{ used: number; rss: number }> {
  const info = await askRedis(port, 'INFO', 'memory');
  return { used: infoNumber(info, 'used_memory'), rss: infoNumber(info, 'used_memory_rss') };
}

function describeStore(originals: number, rows: string[][], userBytes: number): string {
  const header = ['Users', 'Cancelled', '`used_memory`, MB', 'Bytes a user', 'Redis RSS, MB'];
  return [
    '## Users in Redis',
    `The pipeline read ${Math.floor(SEED_DAYS)} days of ${formatCount(originals)} simulated users. The others are ` +
      "copies of their records under new ids, written by the pipeline's own commit. Memory is all that Redis uses " +
      'beyond an empty server: profiles, recorded risks, both rankings, the roster and the models. The append-only ' +
      `file is off. The latencies are of \`/v1/risk?limit=${RANKING.limit}\`, ${RANKING.perSecond} times a second.`,
    markdownTable([...header, 'Ranking p50 ms', 'p99 ms', 'CPU ms'], rows),
    `At most ${formatCount(MAX_USER_BYTES)} bytes a user: ${verdict(userBytes <= MAX_USER_BYTES)}.`,
  ].join('\n\n');
}

/** Grows one store to a hundredth, a tenth and all of `users`, with a fresh worker at each size. */
export async function measurePopulation(setup: Setup, brokers: string[]): Promise<Findings> {
  const [topic, redis] = [
    await Topic.create(brokers, 'population'),
    await startRedis({ args: ['--appendonly', 'no'] }),
  ];
  const withWorker = <Result>(work: (worker: Worker) => Promise<Result>): Promise<Result> =>
    Worker.use(setup, redis.url, topic, (worker) => worker.ready().then(() => work(worker)), NO_OUTAGE);
  const empty = await redisMemory(redis.port);

  const log = new Log(setup.seedUsers, SEED_DAYS);
  await withWorker(async (worker) => {
    await feed(worker, topic, log);
    await worker.hasStored(topic.size);
    await worker.hasClosed(log.openedDay);
  });
  const population = await Population.open(redis.url);
  const traffic = new Traffic(topic, population.activeIds, setup.liveRate, log.lastTs);

  const [rows, costs, sections]: [string[][], Cost[], string[]] = [[], [], []];
  for (const share of [0.01, 0.1, 1]) {
    note(`  growing to ${formatCount(Math.ceil(setup.users * share))} users`);
    await population.growTo(Math.ceil(setup.users * share));
    const { used, rss } = await redisMemory(redis.port);
    await withWorker(async (worker) => {
      const { total, cancelled } = (await worker.overview()).users;
      const userBytes = (used - empty.used) / total;
      const rankingMs = await timeRanking(worker, setup.seconds);
      const sizes = [megabytes(used - empty.used), formatCount(Math.round(userBytes)), megabytes(rss)];
      rows.push([formatCount(total), formatCount(cancelled), ...sizes, ...rankingMs.map(figure)]);
      if (share === 0.1) costs.push(...(await measureCosts(setup, worker, topic, traffic)));
      if (share < 1) return;
      sections.push(describeStore(population.originals, rows, userBytes));
      note('  closing a day');
      sections.push(await timeClose(setup, worker, traffic, population.activeIds));
    });
  }
  topic.close();
  await population.close();
  await redis.stop();
  return { sections, costs };
}
