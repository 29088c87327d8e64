import { describe, expect, test } from 'vitest';
import { MemoryStore } from '../../../../src/store/memory.js';
import { ChurnstreamError } from '../../../../src/support/errors.js';
import { DAY_MS } from '../../../../src/support/time.js';
import { MAX_REJECTIONS } from '../../../../src/web/api/bodies.js';
import { START } from '../harness.js';
import { postAs, revenuecatEvent, serveVendors, stripeEvent, track, VENDOR_NAMES } from './vendors.js';

const appliedBy = async (call) => (await call('GET /v1/overview')).body.events.applied;
const send = (call, vendor, value) => postAs(call, vendor, { body: JSON.stringify(value) });

describe.each(VENDOR_NAMES)('%s gets 200', (vendor) => {
  test('for a retry days later, which counts once', async () => {
    const { call, engine } = await serveVendors();
    await postAs(call, vendor);
    await engine.advanceTo(START + 6 * DAY_MS);
    expect(await postAs(call, vendor)).toMatchObject({ status: 200, body: { rejections: [{ reason: 'duplicate' }] } });
    expect(await appliedBy(call)).toBe(1);
  });

  test('for a dead letter and an empty batch, where a client with a token gets 400', async () => {
    const { call } = await serveVendors({ writeToken: 'writer-secret' });
    const writer = { authorization: 'Bearer writer-secret' };
    expect(await postAs(call, vendor, { body: '{broken' })).toMatchObject({ status: 200, body: { rejected: 1 } });
    expect((await call('GET /v1/dead-letters', undefined, writer)).body.deadLetters).toMatchObject([
      { raw: '{broken', source: vendor },
    ]);
    expect(await postAs(call, vendor, { body: '[]' })).toMatchObject({ status: 200, body: { read: 0 } });
    for (const body of ['{broken', '[]'])
      expect((await call(`POST /v1/events?source=${vendor}`, body, writer)).status).toBe(400);
  });
});

test.each([
  ['revenuecat', revenuecatEvent({ type: 'TEST' })],
  ['stripe', stripeEvent({ livemode: false })],
])('a test event from %s succeeds and makes no user', async (vendor, sent) => {
  const reply = await send((await serveVendors()).call, vendor, sent);
  expect(reply).toMatchObject({ status: 200, body: { anonymous: 1, applied: 0 } });
});

test('a retry in other bytes is a duplicate, and no conflict even with a fixed Idempotency-Key', async () => {
  const { call } = await serveVendors();
  const headers = { 'idempotency-key': 'typed-into-a-form' };
  for (const pending of [2, 1]) {
    const body = JSON.stringify(stripeEvent({ pending_webhooks: pending }), null, 2);
    expect((await postAs(call, 'stripe', { body, headers })).status).toBe(200);
  }
  expect(await appliedBy(call)).toBe(1);
});

test('events without ids count once when they come again in other batches, though equal ones in a body each count', async () => {
  const { call } = await serveVendors();
  const [a, b, c] = ['a', 'b', 'c'].map((event) => track(undefined, { event }));
  const counts = [];
  for (const sent of [[a, a, b], [c, b], { batch: [a, a, c] }, c]) {
    const { applied, read } = (await send(call, 'segment', sent)).body;
    counts.push(`${applied} of ${read}`);
  }
  expect(counts).toEqual(['3 of 3', '1 of 2', '0 of 3', '0 of 1']);
});

test('a store that fails midway gets 503, and the retry stores the rest', async () => {
  const store = new MemoryStore();
  const { call } = await serveVendors({}, { store });
  const batch = Array.from({ length: 40 }, (_, i) => track(i % 2 ? `m${i}` : undefined, { userId: `u${i}` }));
  const commit = store.commit.bind(store);
  store.commit = (shard, change) =>
    shard % 2 ? Promise.reject(new ChurnstreamError('unavailable', 'The store is away')) : commit(shard, change);
  expect(await send(call, 'segment', batch)).toMatchObject({ status: 503, headers: { 'retry-after': '1' } });
  store.commit = commit;
  const { status, body } = await send(call, 'segment', batch);
  expect([status, body.applied > 0, body.rejected > 0, await appliedBy(call)]).toEqual([200, true, true, 40]);
});

describe('the forms of a body', () => {
  const lines = Array.from({ length: 60 }, (_, i) => ({ id: `il_${i}`, period: {} }));

  test.each(
    [
      ['stripe', JSON.stringify({ lines, ...stripeEvent() }, null, 2), 1],
      ['stripe', JSON.stringify(stripeEvent(), null, 2).replaceAll('\n', '\r\n'), 1],
      ['revenuecat', JSON.stringify(revenuecatEvent(), null, 2), 1],
      [
        'segment',
        JSON.stringify(Array.from({ length: 4000 }, (_, i) => track(`m${i}`, { pad: 'x'.repeat(200) }))),
        4000,
      ],
      ['rudderstack', JSON.stringify({ batch: [track('a'), track('b')] }), 2],
      ['rudderstack', JSON.stringify({ batch: [track('a'), track('b')] }, null, 2), 2],
      ['rudderstack', '{"batch":[]}', 0],
      ['rudderstack', '', 0],
    ].map(([vendor, body, count]) => [vendor, count, body]),
  )('%# from %s gives %i events', async (vendor, count, body) => {
    const reply = await postAs((await serveVendors()).call, vendor, { body });
    expect(reply).toMatchObject({ status: 200, body: { read: count, applied: count } });
  });

  test("a batch's elements count towards the limits", async () => {
    const { call } = await serveVendors();
    const { status, body } = await send(call, 'rudderstack', { batch: Array(MAX_REJECTIONS + 1).fill({ userId: 1 }) });
    expect([status, body.error.message]).toEqual([413, expect.stringContaining('bad records')]);
  });
});
