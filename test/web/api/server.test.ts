import { once } from 'node:events';
import { cpSync, readFileSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { json, text } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startRedis } from '../../../scripts/services/index.js';
import { openStore } from '../../../src/store/open.js';
import { storeSettings } from '../../../src/store/settings.js';
import { silentLogger } from '../../../src/support/logger.js';
import { resolveSettings } from '../../../src/support/settings/resolve.js';
import { hasRedis } from '../../support/services.js';
import { event, parseMetrics, serve } from './harness.js';

const portOf = (url) => Number(new URL(url).port);

test('a taken port is a clear error', async () => {
  const port = portOf((await serve()).url);
  await expect(serve({ port })).rejects.toMatchObject({
    code: 'conflict',
    message: expect.stringContaining(`${port}`),
  });
});

test('closing finishes a request under way, and waits for no idle connection', async () => {
  const { url, close, call } = await serve({ host: 'localhost' });
  await call('GET /healthz');
  const silent = connect(portOf(url), '127.0.0.1').resume();
  const headers = { expect: '100-continue' };
  const upload = request(`${url}/v1/events`, { method: 'POST', headers, agent: new Agent({ keepAlive: true }) });
  await once(upload, 'continue');

  const closed = Promise.all([close(), once(silent, 'close')]);
  await expect.poll(() => call('GET /healthz').catch(({ code }) => code), { timeout: 5000 }).toBe('ECONNREFUSED');
  const [response] = await once(upload.end(JSON.stringify(event('1'))), 'response');
  expect(await json(response)).toMatchObject({ applied: 1 });
  await closed;
});

test('what is not HTTP, or has huge headers, gets an error in the usual form', async () => {
  const { url, call } = await serve();
  expect(await text(connect(portOf(url), '127.0.0.1').end('hello\r\n\r\n'))).toMatch(/400.*"code":"bad_input"/s);
  expect(await call('GET /', undefined, { cookie: 'x'.repeat(20_000) })).toMatchObject({
    status: 431,
    body: { error: { code: 'too_large' } },
  });
});

test('a pipeline that is not ready fails the readiness probe alone', async () => {
  const { call, pipeline } = await serve();
  pipeline.current = { ready: false, problem: 'Kafka is away', partitions: null };
  expect(await call('GET /readyz')).toMatchObject({ status: 503, body: { error: { message: 'Kafka is away' } } });
  expect((await call('GET /healthz')).status).toBe(200);
  expect(parseMetrics((await call('GET /metrics')).body)).toMatchObject({
    churnstream_ready: 0,
    churnstream_store_up: 1,
  });
});

test.skipIf(!hasRedis)('while Redis is away requests get 503, and a retry with the key counts once', async () => {
  const redis = await startRedis();
  const store = await openStore(resolveSettings(storeSettings, { flags: { redis: redis.url } }), silentLogger);
  onTestFinished(() => store.close().finally(() => redis.stop()));
  const { call } = await serve({}, { store });
  const events = Array.from({ length: 40 }, (_, i) => event(`${i}`));

  // Redis dies after one shard has taken its part.
  const commit = store.commit.bind(store);
  let dying: Promise<unknown> | undefined;
  store.commit = async (...args) => {
    if (dying) await dying;
    else dying = commit(...args).then(() => redis.kill());
    await dying;
    return commit(...args);
  };
  const failed = await call('POST /v1/events', events);
  expect(failed).toMatchObject({ status: 503, headers: { 'idempotency-key': failed.body.idempotencyKey } });
  for (const path of ['/v1/users/1', '/v1/risk', '/v1/risk.csv', '/v1/model', '/v1/overview', '/readyz'])
    expect(await call(`GET ${path}`)).toMatchObject({ status: 503, body: { error: { code: 'unavailable' } } });
  const scrape = (await call('GET /metrics')).body;
  expect(parseMetrics(scrape)).toMatchObject({ churnstream_store_up: 0, churnstream_ready: 0 });
  expect(scrape).not.toMatch(/^churnstream_(events_total|cancellations_total|sessions)/m);

  await redis.restart();
  await expect.poll(async () => (await call('GET /readyz')).status, { timeout: 30_000 }).toBe(200);
  const applied = async () => (await call('GET /v1/overview')).body.events.applied;
  expect(await applied()).toSatisfy((count) => count > 0 && count < 40);
  const retry = await call('POST /v1/events', events, { 'idempotency-key': failed.body.idempotencyKey });
  expect([retry.body.applied, await applied()]).toEqual([40, 40]);
});

describe("the dashboard's files", () => {
  test('are served from a build without a token, compressed and tagged', async () => {
    const build = process.env.TEST_BUILD;
    const { startServer } = await import(join(build, 'web', 'api', 'server.js'));
    const { call } = await serve({ readToken: 'secret' }, { start: startServer });
    for (const [path, file, type] of [
      ['/', 'index.html', 'text/html'],
      ['/main.js', 'main.js', 'text/javascript'],
      ['/main.css', 'main.css', 'text/css'],
    ]) {
      const content = readFileSync(join(build, 'web', 'dashboard', 'public', file));
      const plain = await call(`GET ${path}`, undefined, { 'accept-encoding': 'gzip;q=0' });
      expect([plain.type, plain.bytes.equals(content)]).toEqual([type, true]);
      expect(plain.headers['content-security-policy']).toContain("default-src 'none'; script-src 'self';");
      const packed = await call(`GET ${path}`, undefined, { 'accept-encoding': 'br, gzip' });
      expect([packed.headers['content-encoding'], gunzipSync(packed.bytes).equals(content)]).toEqual(['gzip', true]);
      expect((await call(`GET ${path}`, undefined, { 'if-none-match': plain.headers.etag })).status).toBe(304);
    }
  });

  test('are missed with a remedy when the server has no bundle, as when it runs from source', async () => {
    const build = process.env.TEST_BUILD;
    for (const folder of [
      'support',
      'core',
      'store',
      'engine',
      'input',
      'kafka',
      'web/api',
      'web/metrics',
      'web/deadline.js',
    ])
      cpSync(join(build, folder), join(build, 'bare', folder), { recursive: true });
    const { startServer } = await import(join(build, 'bare', 'web', 'api', 'server.js'));
    const { status, body } = await (await serve({}, { start: startServer })).call('GET /');
    expect([status, body.error.message]).toEqual([404, expect.stringContaining('npm run build')]);
  });
});
