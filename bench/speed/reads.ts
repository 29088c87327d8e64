import { Redis } from 'ioredis';
import type { Ranking } from '../../src/engine/queries/ranking.js';
import { formatCount } from '../../src/support/format.js';
import { figure, median, percentile } from '../support/figures.js';
import { atRate, httpGet, readUsers } from '../support/load.js';
import { PARCELS_PER_SECOND } from '../support/markers.js';
import { pack } from '../support/parcel.js';
import { Program } from '../support/program.js';
import { alternate, type Comparison } from './comparison.js';
import type { Live } from './live.js';
import { nodePeer, type Services, type Setup } from './setup.js';

const USERS = 1000;
const WARM_UP_REQUESTS = 4000;
const WARM_UP_SECONDS = 4;

/** The bare route gets our own replies to serve, so that both send the same bytes. This also warms both up. */
async function copyReplies(ourUrl: string, bareUrl: string, redisUrl: string): Promise<string[]> {
  const ranking: Ranking = JSON.parse(await httpGet(`${ourUrl}/v1/risk?limit=${USERS}`));
  const userIds = ranking.users.map(({ userId }) => userId);
  const redis = new Redis(redisUrl);
  for (let i = 0; i < WARM_UP_REQUESTS; i++) {
    const userId = userIds[i % userIds.length];
    const reply = await httpGet(`${ourUrl}/v1/users/${userId}`);
    await redis.set(`bare:${userId}`, reply);
    if ((await httpGet(`${bareUrl}/v1/users/${userId}`)) !== reply) throw new Error('The bare route changed a reply');
  }
  redis.disconnect();
  return userIds;
}

export async function compareReads(setup: Setup, { redis }: Services, live: Live): Promise<Comparison> {
  const { requestRate, ingestRate } = setup;
  const { worker, topic } = live;
  const route = new Program(nodePeer('route', redis.url));
  const routeUrl = await route.nextLine();
  const userIds = await copyReplies(worker.url, routeUrl, redis.url);

  const sample = async (url: string, server: Program, seconds = setup.seconds) => {
    const parcels = live.nextParcels(ingestRate, seconds, pack);
    const cpuBefore = server.cpuSeconds;
    const [latenciesMs] = await Promise.all([
      readUsers(url, userIds, requestRate, seconds),
      atRate(PARCELS_PER_SECOND, seconds, (index) => topic.send(parcels[index])),
    ]);
    const cpuSeconds = server.cpuSeconds - cpuBefore;
    await live.settle();
    return { value: percentile(latenciesMs, 99), cpuSeconds, latenciesMs };
  };
  await sample(worker.url, worker.program, WARM_UP_SECONDS);
  await sample(routeUrl, route, WARM_UP_SECONDS);
  const { ours, fastify } = await alternate(setup.repeats, {
    ours: () => sample(worker.url, worker.program),
    fastify: () => sample(routeUrl, route),
  });
  await route.stop();

  const [our, their] = [ours, fastify].map((runs) => figure(median(runs.flatMap((run) => run.latenciesMs))));
  const load = `${formatCount(requestRate)} requests/s while the worker ingests ${formatCount(ingestRate)} events/s`;
  return {
    work: '`GET /v1/users/{id}` during ingest',
    peer: 'Fastify and one Redis `GET`',
    unit: 'p99 ms',
    ours,
    theirs: fastify,
    target: { text: 'within 2×', holds: (ourMs, theirMs) => ourMs <= 2 * theirMs },
    remark: `${load}, for both. Our CPU includes that ingest. The p50 is ${our} ms beside ${their} ms.`,
  };
}
