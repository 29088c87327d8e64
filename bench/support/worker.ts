import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { freePorts } from '../../scripts/services/ports.js';
import type { LastSweep } from '../../src/engine/days/sweep.js';
import type { Overview } from '../../src/engine/queries/overview.js';
import { COUNTER, REJECTED_PREFIX } from '../../src/engine/records/counters.js';
import { readClock } from '../../src/engine/time/clock.js';
import { readJson } from '../../src/store/json.js';
import { openStore } from '../../src/store/open.js';
import { storeSettings } from '../../src/store/settings.js';
import type { Store } from '../../src/store/store.js';
import { silentLogger } from '../../src/support/logger.js';
import { resolveSettings } from '../../src/support/settings/resolve.js';
import { dayOf, MINUTE_MS } from '../../src/support/time.js';
import { commandOf, type Product } from './product.js';
import { Program, secondsSince } from './program.js';
import type { Topic } from './topic.js';

const SHARDS = 16;
const POLL_MS = 50;
const PATIENCE_MS = 20 * MINUTE_MS;
/** Only the commit script runs these. */
const IN_SCRIPTS = ['hget', 'hset', 'hdel', 'hincrby', 'zadd', 'zrem'];

/** Totals so far. The difference of two is what the work between them cost. */
export interface Usage {
  workerCpuSeconds: number;
  redisCpuSeconds: number;
  /** Sent over the network, without the benchmark's own. */
  commands: number;
  scriptCommands: number;
}

export const usageBetween = (from: Usage, to: Usage): Usage => ({
  workerCpuSeconds: to.workerCpuSeconds - from.workerCpuSeconds,
  redisCpuSeconds: to.redisCpuSeconds - from.redisCpuSeconds,
  commands: to.commands - from.commands,
  scriptCommands: to.scriptCommands - from.scriptCommands,
});

export const infoNumber = (info: string, name: string): number =>
  Number(new RegExp(`^${name}:(.*)`, 'm').exec(info)?.[1]);

export const connectStore = (redis: string): Promise<Store> =>
  openStore(resolveSettings(storeSettings, { flags: { redis } }), silentLogger);

let groups = 0;

/** One `serve` on Kafka and Redis. Its progress is read from the store, which costs the worker nothing. */
export class Worker {
  private ownCommands = 0;

  private constructor(
    readonly program: Program,
    readonly url: string,
    private readonly store: Store,
    private readonly redis: Redis,
  ) {}

  /** Starts a worker, lends it, and stops it. */
  static async use<Result>(
    product: Product,
    redisUrl: string,
    { brokers, name }: Topic,
    work: (worker: Worker) => Promise<Result>,
    flags: string[] = [],
  ): Promise<Result> {
    const [[port], store] = await Promise.all([freePorts(1), connectStore(redisUrl)]);
    const kafka = ['--kafka', brokers.join(), '--topic', name, '--group', `worker-${groups++}`];
    const args = ['--redis', redisUrl, '--shards', `${SHARDS}`, '--port', `${port}`, ...kafka];
    const program = new Program(commandOf(product, 'serve', ...args, ...flags));
    const worker = new Worker(program, `http://127.0.0.1:${port}`, store, new Redis(redisUrl));
    try {
      return await work(worker);
    } finally {
      await program.stop();
      await store.close();
      worker.redis.disconnect();
    }
  }

  async until(what: string, check: () => Promise<boolean>, pollMs = POLL_MS): Promise<void> {
    for (const deadline = Date.now() + PATIENCE_MS; !(await check()); await sleep(pollMs)) {
      if (this.program.hasEnded) throw this.program.failure();
      if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}:\n${this.program.stderr}`);
    }
  }

  async ready(): Promise<void> {
    const answers = async () => (await fetch(`${this.url}/readyz`).catch(() => null))?.ok === true;
    await this.until('the worker to be ready', answers);
  }

  async overview(): Promise<Overview> {
    return (await fetch(`${this.url}/v1/overview`)).json();
  }

  /** How many records the store has taken in. None may be rejected. */
  async stored(): Promise<number> {
    this.ownCommands += SHARDS;
    const shards = await Promise.all(Array.from({ length: SHARDS }, (_, shard) => this.store.counters(shard)));
    const rejected = shards
      .flatMap((counters) => [...counters.keys()])
      .find((name) => name.startsWith(REJECTED_PREFIX));
    if (rejected) throw new Error(`Simulated events were ${rejected}`);
    return shards.reduce((sum, own) => sum + (own.get(COUNTER.applied) ?? 0) + (own.get(COUNTER.anonymous) ?? 0), 0);
  }

  async hasStored(records: number): Promise<void> {
    await this.until(`${records} records to be stored`, async () => {
      const stored = await this.stored();
      if (stored > records) throw new Error(`${stored} records are stored, but only ${records} were sent`);
      return stored === records;
    });
  }

  /** Times a backlog from its first stored batch, which is left out of the count, to its last. */
  async catchUp(records: number): Promise<Usage & { records: number; seconds: number }> {
    await this.until('the first batch', async () => (await this.stored()) > 0);
    const [first, before] = await Promise.all([this.stored(), this.usage()]);
    const startedAt = performance.now();
    if (first === records) throw new Error('The log is too short to time: it was stored in one step');
    await this.hasStored(records);
    const seconds = secondsSince(startedAt);
    return { records: records - first, seconds, ...usageBetween(before, await this.usage()) };
  }

  /** The latest day whose opening midnight the clock has passed. */
  async dueDay(): Promise<number> {
    this.ownCommands++;
    return dayOf((await readClock(this.store))?.complete ?? 0);
  }

  /** Waits until every user has been scored for the midnight that opens `day`. The last shard is begun last. */
  async hasClosed(day: number): Promise<void> {
    await this.until('a day to close', async () => {
      this.ownCommands++;
      return ((await readJson<LastSweep>(this.store, SHARDS - 1, 'meta', 'swept')).value?.day ?? 0) >= day;
    });
  }

  async usage(): Promise<Usage> {
    const info = await this.redis.info('cpu', 'commandstats');
    let [commands, scriptCommands] = [-this.ownCommands, 0];
    for (const [, name, calls] of info.matchAll(/^cmdstat_([^:]+):calls=(\d+)/gm)) {
      if (IN_SCRIPTS.includes(name)) scriptCommands += Number(calls);
      else if (name !== 'info') commands += Number(calls);
    }
    const parts = ['sys', 'user', 'sys_children', 'user_children'].map((part) => infoNumber(info, `used_cpu_${part}`));
    const redisCpuSeconds = parts.reduce((sum, seconds) => sum + seconds);
    return { workerCpuSeconds: this.program.cpuSeconds, redisCpuSeconds, commands, scriptCommands };
  }
}
