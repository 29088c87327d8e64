import { setImmediate as nextTurn } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createEntryReader } from '../../../src/input/entry-reader.js';
import { inputConfigOf, inputSettings } from '../../../src/input/settings.js';
import { resolveSettings } from '../../../src/support/settings/resolve.js';
import { BodyReader, MAX_RECORDS, MAX_REJECTIONS } from '../../../src/web/api/bodies.js';
import { startCli } from '../../support/cli.js';
import { jsonLines, tempDir } from '../../support/files.js';
import { clientOf, event, START, serve } from './harness.js';

const two = [event('1'), event('1', { ts: START + 1000 })];
const eventsOf = async (call, id) => (await call(`GET /v1/users/${id}`)).body.features.events;

describe('POST /v1/events', () => {
  test.each([
    ['an array', JSON.stringify(two), { 'content-type': 'application/json' }],
    ['an indented array', JSON.stringify(two, null, 2), {}],
    ['JSON Lines', jsonLines(two), { 'content-type': 'application/x-ndjson' }],
    ['JSON Lines called JSON', jsonLines(two), { 'content-type': 'application/json' }],
    ["curl's default type", jsonLines(two), { 'content-type': 'application/x-www-form-urlencoded' }],
    ['a malformed type', jsonLines(two), { 'content-type': 'json' }],
    ['UTF-16', Buffer.from(`\ufeff${jsonLines(two)}`, 'utf16le'), {}],
    ['gzip', gzipSync(jsonLines(two)), { 'content-encoding': 'gzip' }],
    ['undeclared gzip', gzipSync(jsonLines(two)), {}],
    ['gzip that unpacks to megabytes', gzipSync(jsonLines(two) + '\n'.repeat(1.1e6)), {}],
    ['chunks', jsonLines(two), { 'transfer-encoding': 'chunked' }],
  ])('stores %s before it answers', async (_, body, headers) => {
    const { call, pipeline } = await serve();
    const reply = await call('POST /v1/events', body, headers);
    expect(reply.body).toEqual({ read: 2, applied: 2, anonymous: 0, rejected: 0, rejections: [] });
    expect(await eventsOf(call, '1')).toBe(2);
    expect(pipeline.wakes).toBe(1);
  });

  test('accounts for every record, and places each rejection', async () => {
    const { call } = await serve();
    const body = `${jsonLines([event('1'), event('')])}\n{broken\n${jsonLines([{ userId: '2', page: 'Home' }])}`;
    expect(await call('POST /v1/events', body)).toMatchObject({
      status: 200,
      body: {
        read: 4,
        applied: 1,
        anonymous: 1,
        rejected: 2,
        rejections: [
          { reason: 'invalid_json', position: 'request record 3, line 4' },
          { reason: 'missing_field', position: 'request record 4, line 5' },
        ],
      },
    });
  });

  test('fails when nothing could be used, and keeps every record as a dead letter', async () => {
    const { call } = await serve();
    const lines = Array.from({ length: 25 }, (_, i) => `nonsense ${i}`);
    const { status, body } = await call('POST /v1/events', lines.join('\n'));
    expect([status, body.error.code, body.rejected, body.rejections.length]).toEqual([400, 'bad_input', 25, 20]);

    const pages = [];
    for (let cursor = ''; cursor !== null; ) {
      const page = (await call(`GET /v1/dead-letters?limit=10&cursor=${cursor}`)).body;
      pages.push(page.deadLetters.map(({ raw }) => raw));
      cursor = page.nextCursor;
    }
    expect(pages).toEqual([lines.slice(0, 10), lines.slice(10, 20), lines.slice(20)]);
  });

  test.each([
    [undefined, {}, 'no records'],
    ['[]', {}, 'no records'],
    [gzipSync(jsonLines(two)).subarray(0, 30), {}, 'damaged gzip'],
    [jsonLines(two), { 'content-encoding': 'br' }, 'only gzip'],
    [jsonLines(two), { 'idempotency-key': 'k'.repeat(257) }, 'idempotency-key'],
  ])('names what is wrong with request %#', async (body, headers, cause) => {
    const { status, body: reply } = await (await serve()).call('POST /v1/events', body, headers);
    expect(status).toBe(400);
    expect(reply.error.message).toContain(cause);
  });

  test('an idempotency key makes repeats count once, and is refused with another body', async () => {
    const { call } = await serve();
    const headers = { 'idempotency-key': 'batch-1' };
    const replies = await Promise.all([1, 2, 3].map(() => call('POST /v1/events', two, headers)));
    expect(replies.map(({ body }) => body.applied)).toEqual([2, 2, 2]);
    expect((await call('POST /v1/events', event('1'), headers)).status).toBe(409);
    expect(await eventsOf(call, '1')).toBe(2);
  });

  test('a request of nothing but duplicates is no failure', async () => {
    const { call } = await serve();
    await call('POST /v1/events', event('1', { eventId: 'a' }));
    const again = await call('POST /v1/events', event('1', { eventId: 'a' }));
    expect(again).toMatchObject({ status: 200, body: { applied: 0, rejections: [{ reason: 'duplicate' }] } });
  });

  test('reading a large body leaves turns for other work', async () => {
    const bodies = new BodyReader(createEntryReader(inputConfigOf(resolveSettings(inputSettings))), 1e8);
    const reading = bodies.readEvents(Buffer.from(jsonLines([event('1')]).repeat(20_000)));
    expect(await Promise.race([reading.then(() => 'the body'), nextTurn('other work')])).toBe('other work');
    expect((await reading).entries).toHaveLength(20_000);
  });
});

describe('limits', () => {
  test.each([
    ['by its length', Buffer.alloc(8e6, ' '), {}],
    ['as its chunks arrive', Buffer.alloc(8e6, ' '), { 'transfer-encoding': 'chunked' }],
    ['once unpacked', gzipSync(Buffer.alloc(8e6, ' ')), {}],
  ])('a body is refused %s, and the server carries on', async (_, body, headers) => {
    const { call } = await serve({ maxBodyBytes: 100_000 });
    const { status, body: reply } = await call('POST /v1/events', body, headers);
    expect([status, reply.error.code]).toEqual([413, 'too_large']);
    expect(reply.error.message).toMatch(/100000 bytes.*--max-body-bytes/);
    expect((await call('POST /v1/events', two)).status).toBe(200);
  });

  test.each([
    ['records', jsonLines([event('1')]), MAX_RECORDS, 'in parts'],
    ['bad records', '{}\n', MAX_REJECTIONS, 'ts is missing'],
  ])('a body of too many %s is refused whole', async (_, line, limit, cause) => {
    const { call } = await serve();
    const { status, body } = await call('POST /v1/events', line.repeat(limit + 1));
    expect([status, body.error.message]).toEqual([413, expect.stringContaining(cause)]);
    expect((await call('GET /v1/overview')).body.events.read).toBe(0);
  });

  test('a worker with a small heap refuses the worst bodies and carries on', async () => {
    const args = ['serve', '--data', tempDir(), '--port', '0', '--max-body-bytes', `${16e6}`];
    const { child, output, done } = startCli(args, { nodeFlags: ['--max-old-space-size=96'] });
    onTestFinished(() => child.kill('SIGKILL') && done);
    await expect.poll(() => output.stderr, { timeout: 60_000 }).toContain('http://');
    const call = clientOf(/http:[\d/.:]+/.exec(output.stderr)[0]);
    const bomb = Buffer.concat(Array(200).fill(gzipSync(Buffer.alloc(5e6, ' '))));
    const bodies = [bomb, bomb, bomb, '{}\n'.repeat(5e6), '['.repeat(15e6), two];
    const replies = await Promise.all(bodies.map((body) => call('POST /v1/events', body)));
    expect(replies.map(({ status }) => status)).toEqual([413, 413, 413, 413, 400, 200]);
  });

  test('past the rate limit requests are refused, but never probes', async () => {
    const { call } = await serve({ rateLimit: 2 });
    const burst = (line) => Promise.all(Array.from({ length: 20 }, () => call(line)));
    const refused = (await burst('GET /v1/risk')).find(({ status }) => status !== 200);
    expect(refused).toMatchObject({ status: 429, headers: { 'retry-after': '1' } });
    expect(refused.body.error.message).toContain('--rate-limit');
    const probes = [...(await burst('GET /healthz')), ...(await burst('GET /readyz'))];
    expect(new Set(probes.map(({ status }) => status))).toEqual(new Set([200]));
  });
});
