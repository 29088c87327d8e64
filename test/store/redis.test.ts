import { afterAll, describe, expect, it } from 'vitest';
import { startRedis, startRedisCluster, startRedisSentinel } from '../../scripts/services/index.js';
import { askRedis } from '../../scripts/services/redis.js';
import { PositionGapError } from '../../src/engine/apply/batch.js';
import { parseRedisAddress } from '../../src/store/redis/address.js';
import { silentLogger } from '../../src/support/logger.js';
import { batchOf, Driver } from '../support/driver.js';
import { at, burst } from '../support/events.js';
import { tempFile } from '../support/files.js';
import { hasRedis, uniquePrefix } from '../support/services.js';
import { storeWith } from '../support/stores.js';
import { storeSuite } from './suite.js';

const started: { stop(): Promise<void> }[] = [];
afterAll(() => Promise.all(started.map((service) => service.stop())));

/** Starts a service when a test first needs it. */
function lazily<Service extends { stop(): Promise<void> }>(start: () => Promise<Service>) {
  let service: Promise<Service> | undefined;
  return () => {
    service ??= start().then((running) => {
      started.push(running);
      return running;
    });
    return service;
  };
}

const hostsOf = (nodes: { port: number }[]) => nodes.map(({ port }) => `127.0.0.1:${port}`).join();
const users = Array.from({ length: 30 }, (_, i) => burst(`user${i}`, at(0))).flat();
const PATIENCE = { timeout: 60_000, interval: 200 };

/** Reads the whole source again, as a consumer does after a fault, until the store takes it. */
async function expectRecovery(driver: Driver) {
  const again = async () => {
    await driver.engine.apply([batchOf('p0', 0, [...users, ...users])]);
    return (await driver.overview()).events.applied;
  };
  await expect.poll(again, PATIENCE).toBe(300);
}

describe('a Redis address', () => {
  it('may have credentials, a database, several hosts and TLS', () => {
    expect(parseRedisAddress('localhost')).toMatchObject({ topology: 'standalone', nodes: [{ port: 6379 }], db: 0 });
    expect(parseRedisAddress('redis://:p@ss:w%2F@[::1]:7000/3')).toMatchObject({
      password: 'p@ss:w/',
      nodes: [{ host: '::1', port: 7000 }],
      db: 3,
    });
    expect(parseRedisAddress('rediss+sentinel://app:pw@a,b:1/main/2')).toEqual({
      topology: 'sentinel',
      tls: true,
      nodes: [
        { host: 'a', port: 26379 },
        { host: 'b', port: 1 },
      ],
      username: 'app',
      password: 'pw',
      masterName: 'main',
      db: 2,
    });
  });

  it.each([
    'http://u:hunter2@host',
    'redis://u:hunter2@a,b',
    'redis+sentinel://u:hunter2@a',
    'redis://u:hunter2%@a',
    'redis://u:hunter2@a/x',
  ])('is refused without being repeated: %s', (url) =>
    expect(() => parseRedisAddress(url)).toThrow(/^--redis(?!.*hunter2)/),
  );
});

describe.skipIf(!hasRedis)('Redis over TLS, as a user limited to its prefix', () => {
  const acl = [
    '--user',
    'app',
    'on',
    '>hunter2',
    '~app-*',
    '+@read',
    '+@write',
    '+@scripting',
    '+@connection',
    '-@dangerous',
    '+info',
  ];
  const server = lazily(() => startRedis({ tls: true, args: acl }));
  const open = async (flags: Record<string, string> = {}, password = 'hunter2') => {
    const { tls } = await server();
    const redis = `rediss://app:${password}@127.0.0.1:${tls?.port}`;
    return storeWith({
      redis,
      redisPrefix: `app-${uniquePrefix()}`,
      redisCa: tempFile('ca.pem', tls?.cert as string),
      ...flags,
    });
  };
  storeSuite(open);

  it('says what is wrong with a password, a prefix or a certificate', async () => {
    await expect(open({}, 'mistaken')).rejects.toMatchObject({
      code: 'bad_setting',
      message: expect.stringMatching(/^(?!.*mistaken).*WRONGPASS/),
    });
    await expect(Driver.open({}, await open({ redisPrefix: 'other' }))).rejects.toMatchObject({ code: 'bad_setting' });
    await expect(storeWith({ redis: (await server()).tls?.url as string })).rejects.toThrow(/certificate/);
  });
});

describe.skipIf(!hasRedis)('a standalone Redis', () => {
  const server = lazily(() => startRedis({ args: ['--maxmemory-policy', 'allkeys-lru'] }));

  it('draws a warning if it may evict state', async () => {
    const warnings: string[] = [];
    await storeWith(
      { redis: (await server()).url },
      { ...silentLogger, warn: (_details, message) => warnings.push(message) },
    );
    expect(warnings).toEqual([expect.stringMatching(/allkeys-lru.*noeviction/)]);
  });

  it('fails calls while it is away, and shows the gap if it comes back empty', async () => {
    const redis = await server();
    const driver = await Driver.open({}, await storeWith({ redis: redis.url }));
    await driver.send(users);
    await redis.kill();
    await expect(driver.overview()).rejects.toMatchObject({ code: 'unavailable' });
    await redis.restart();
    await expect.poll(async () => (await driver.overview()).events.applied, PATIENCE).toBe(150);
    await askRedis(redis.port, 'FLUSHALL');
    await askRedis(redis.port, 'SCRIPT', 'FLUSH');
    await expect(driver.send(users)).rejects.toThrow(PositionGapError);
    await expectRecovery(driver);
  });

  it('refuses a whole commit when it is out of memory', async () => {
    const { url, port } = await server();
    const driver = await Driver.open({}, await storeWith({ redis: url, redisPrefix: uniquePrefix() }));
    await askRedis(port, 'CONFIG', 'SET', 'maxmemory-policy', 'noeviction', 'maxmemory', '1');
    await expect(driver.send(users)).rejects.toMatchObject({ code: 'store_full' });
    await askRedis(port, 'CONFIG', 'SET', 'maxmemory', '0');
    expect((await driver.overview()).users.total).toBe(0);
    await expectRecovery(driver);
  });
});

describe.skipIf(!hasRedis)('Redis Sentinel', () => {
  it('is followed through a failover', async () => {
    const { name, primary, sentinels } = await lazily(startRedisSentinel)();
    const driver = await Driver.open({}, await storeWith({ redis: `redis+sentinel://${hostsOf(sentinels)}/${name}` }));
    expect((await driver.send(users)).applied).toBe(150);
    await primary.kill();
    await expectRecovery(driver);
  });
});

describe.skipIf(!hasRedis)('Redis Cluster', () => {
  const cluster = lazily(() => startRedisCluster({ replicas: 1 }));
  storeSuite(async () =>
    storeWith({ redis: `redis+cluster://${hostsOf((await cluster()).nodes)}`, redisPrefix: uniquePrefix() }),
  );

  it("is recognised from one node's address, spreads the shards and is followed through a failover", async () => {
    const { nodes } = await cluster();
    const driver = await Driver.open({ settings: { shards: 16 } }, await storeWith({ redis: nodes[0].url }));
    await driver.send(users);
    for (const { port } of nodes.slice(0, 3)) expect(await askRedis(port, 'KEYS', 'churnstream:*:users')).not.toBe('');
    await nodes[0].kill();
    await expectRecovery(driver);
  });
});
