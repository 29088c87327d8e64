import { describe, expect, it, onTestFinished } from 'vitest';
import { startRedis } from '../../../scripts/services/index.js';
import { freePorts } from '../../../scripts/services/ports.js';
import { runCli, startCli } from '../../support/cli.js';
import { tempDir } from '../../support/files.js';
import { hasRedis } from '../../support/services.js';

const PATIENCE = { timeout: 60_000, interval: 50 };

describe('serve', () => {
  it.skipIf(!hasRedis)('waits for Redis at the start and later, says so, and never logs its password', async () => {
    const redis = await startRedis({ args: ['--requirepass', 'hunter2'] });
    onTestFinished(() => redis.stop());
    await redis.kill();
    const [port] = await freePorts(1);
    const { child, done } = startCli([
      'serve',
      '--port',
      `${port}`,
      '--redis',
      `redis://:hunter2@127.0.0.1:${redis.port}`,
    ]);
    onTestFinished(() => void child.kill('SIGKILL'));
    const probes = () =>
      Promise.all(['healthz', 'readyz'].map(async (path) => (await fetch(`http://127.0.0.1:${port}/${path}`)).status));

    for (let outage = 0; outage < 2; outage++) {
      await expect.poll(probes, PATIENCE).toEqual([200, 503]);
      await redis.restart();
      await expect.poll(probes, PATIENCE).toEqual([200, 200]);
      await redis.kill();
    }
    child.kill('SIGTERM');
    const { code, stderr } = await done;
    expect([code, stderr]).toEqual([0, expect.stringContaining('is unavailable')]);
    expect(stderr).not.toContain('hunter2');
  });

  it.each([
    [['--kafka', '127.0.0.1:9092'], /^churnstream: --topic is required/],
    [['--redis', 'redis://127.0.0.1'], /^churnstream: Give --data or --redis, not both/],
  ])('refuses %j at once', async (flags, message) => {
    expect(await runCli(['serve', '--data', tempDir(), '--port', '0', ...flags])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(message),
    });
  });
});
