import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { waitUntil } from '../../scripts/services/host.js';
import type { RedisNode } from '../../scripts/services/index.js';
import { askRedis } from '../../scripts/services/redis.js';
import type { Fault, Strike } from './fault.js';
import { replication } from './redis-setups.js';

/** How long writes that will be lost go on after the commit that the fault waited for. */
const DOOMED_WRITES_MS = 500;

export const brokerRestart: Fault = async ({ proxy, kafka, at, random }) => {
  await proxy.pass(at);
  const killed = random() < 0.5;
  if (killed) await kafka.kill();
  await kafka.restart();
  return killed ? 'after kill -9' : 'after SIGTERM';
};

interface Target {
  /** The hash tag of a shard. In a cluster, only the node that holds it is struck. */
  tag: string;
  /** A key beside that shard's, which shows afterwards whether writes were lost. */
  witness: string;
  primary: RedisNode;
}

async function chooseTarget({ redis, random }: Strike): Promise<Target> {
  const tag = random() < 0.5 ? 'control' : `${Math.floor(random() * 16)}`;
  const witness = `witness:{${tag}}:${randomUUID()}`;
  return { tag, witness, primary: await redis.primaryOf(witness) };
}

/** `doom` makes sure that the commit which the fault waits for, and all after it, will be lost. */
async function killPrimary({ proxy, at }: Strike, target: Target, doom?: () => Promise<unknown>): Promise<void> {
  const held = await proxy.hold(at);
  try {
    await doom?.();
    await askRedis(target.primary.port, 'SET', target.witness, '1');
  } finally {
    held.release();
  }
  if (doom) await sleep(DOOMED_WRITES_MS);
  await target.primary.kill();
}

async function bringBack({ redis }: Strike, { primary, witness, tag }: Target, mustLose: boolean): Promise<string> {
  await primary.restart();
  await redis.allowFailover(false);
  await redis.heal();
  const lost = (await askRedis((await redis.primaryOf(witness)).port, 'EXISTS', witness)) === '0';
  if (mustLose && !lost) throw new Error('Redis was meant to lose writes, and did not');
  return `the primary of shard ${tag}; ${lost ? 'writes were lost' : 'earlier writes were kept'}`;
}

export const redisRestart: Fault = async (strike) => {
  const target = await chooseTarget(strike);
  await killPrimary(strike, target);
  return bringBack(strike, target, false);
};

/** With its append-only file switched off for a while, Redis comes back as it was when that happened. */
export const redisOlderData: Fault = async (strike) => {
  const target = await chooseTarget(strike);
  await killPrimary(strike, target, () => askRedis(target.primary.port, 'CONFIG', 'SET', 'appendonly', 'no'));
  return bringBack(strike, target, true);
};

/** The replica is cut off first, so the node that takes over is behind, as it may be in any failover. */
export const failover: Fault = async (strike) => {
  const { redis } = strike;
  const target = await chooseTarget(strike);
  const followers = await replication(target.primary);
  const replica = redis.nodes.find(({ port }) => followers.includes(`port=${port},`));
  if (!replica) throw new Error('The primary has no replica');
  await killPrimary(strike, target, async () => {
    await askRedis(replica.port, 'CONFIG', 'SET', 'masterauth', 'not-the-password');
    await askRedis(replica.port, 'CLIENT', 'KILL', 'TYPE', 'master');
  });
  await redis.allowFailover(true);
  await waitUntil('the replica to take over', async () => (await redis.primaryOf(target.witness)) === replica);
  await redis.allowFailover(false);
  await askRedis(replica.port, 'CONFIG', 'SET', 'masterauth', '');
  return bringBack(strike, target, true);
};
