import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import kafkajs from 'kafkajs';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { cachedFolder } from '../../scripts/services/cache.js';
import { createTopic } from '../../scripts/services/kafka-admin.js';
import { askRedis, startRedis } from '../../scripts/services/redis.js';
import { hasKafka, hasRedis, kafkaBrokers, redisUrl, uniqueTopic } from '../support/services.js';

it.skipIf(!hasKafka)('shares a Kafka whose new topics serve at once', async () => {
  const admin = new kafkajs.Kafka({ brokers: kafkaBrokers() }).admin();
  onTestFinished(() => admin.disconnect());
  await admin.connect();
  const topic = uniqueTopic();
  await createTopic(kafkaBrokers(), topic, 6);
  expect(await admin.fetchTopicOffsets(topic)).toHaveLength(6);
});

describe.skipIf(!hasRedis)('Redis', () => {
  it('keeps its data through kill -9 and a restart', async () => {
    const redis = await startRedis();
    onTestFinished(() => redis.stop());
    await askRedis(redis.port, 'SET', 'key', 'kept');
    await redis.kill();
    await expect(askRedis(redis.port, 'PING')).rejects.toThrow();
    await redis.restart();
    expect(await askRedis(redis.port, 'GET', 'key')).toBe('kept');
  });

  it('names a port that is taken', async () => {
    const port = Number(new URL(redisUrl()).port);
    await expect(startRedis({ port })).rejects.toThrow(`port ${port} on 127.0.0.1 is taken`);
  });

  it('passes on the complaint of a server that cannot start', async () => {
    await expect(startRedis({ args: ['--no-such-setting', '1'] })).rejects.toThrow('no-such-setting');
  });
});

it('leaves no process or folder behind when the owner is killed', async () => {
  const script = `import('./scripts/services/local-host.ts').then(async ({ localHost }) => {
    const host = localHost();
    const folder = (await host.spawn(['pwd']).finished).stdout.trim();
    console.log(JSON.stringify({ folder, pid: host.spawn(['sleep', '60']).pid }));
  })`;
  const owner = spawn(process.execPath, ['--import', 'tsx', '--eval', script]);
  const { folder, pid } = JSON.parse(String(await once(owner.stdout, 'data')));
  const state = async () => String(await spawn('ps', ['-o', 'stat=', '-p', `${pid}`]).stdout.toArray());
  expect([existsSync(folder), await state()]).toEqual([true, expect.stringMatching(/^[RSD]/)]);
  owner.kill('SIGKILL');
  // A dead orphan stays listed, as Z, where nothing collects it.
  await vi.waitFor(async () => expect(await state()).toMatch(/^(Z|$)/), { timeout: 20_000 });
  await vi.waitFor(() => expect(existsSync(folder)).toBe(false), { timeout: 20_000 });
});

it('keeps one whole copy when a cache folder is filled twice at once, and none from a failure', async () => {
  const name = uniqueTopic('cache');
  const fill = (mark: string) => async (folder: string) => writeFileSync(join(folder, mark), '');
  const fail = (folder: string) => fill('half')(folder).then(() => Promise.reject(new Error('cut off')));
  await expect(cachedFolder(name, fail)).rejects.toThrow('cut off');
  const [first, second] = await Promise.all([cachedFolder(name, fill('a')), cachedFolder(name, fill('b'))]);
  onTestFinished(() => rmSync(first, { recursive: true }));
  expect(second).toBe(first);
  expect(readdirSync(first)).toEqual(['a']);
  expect(readdirSync(join(first, '..')).filter((entry) => entry.startsWith(name))).toEqual([name]);
});
