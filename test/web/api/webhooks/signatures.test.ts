import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:http';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { BODIES, HEADERS, nowSeconds, postAs, serveVendors, signSegment, signStripe, track } from './vendors.js';

const body = BODIES.stripe;
const v1Of = (header) => header.split(',')[1];

describe("Stripe's signature, made by its SDK", () => {
  const aged = (seconds) => signStripe(body, { timestamp: nowSeconds() - seconds });

  test.each([
    ['the first secret', () => signStripe(body), 200, ''],
    ['the second secret', () => signStripe(body, { secret: 'whsec_old-secret' }), 200, ''],
    ['a v0 and a stale v1 before it', () => signStripe(body).replace(',', `,v0=ab,v1=${'0'.repeat(64)},`), 200, ''],
    ['a time just within the tolerance', () => aged(270), 200, ''],
    ['an old time', () => aged(301), 401, 'seconds ago'],
    ['a time ahead', () => aged(-400), 401, 'seconds ahead'],
    ['a fresh time on an old signature', () => `t=${nowSeconds()},${v1Of(aged(900))}`, 401, 'does not match'],
    ['another secret', () => signStripe(body, { secret: 'whsec_other' }), 401, '--stripe-webhook-secret'],
    ['the same JSON in other bytes', () => signStripe(JSON.stringify(JSON.parse(body))), 401, 'changed the body'],
    ['only v0', () => signStripe(body, { scheme: 'v0' }), 401, 'form'],
    ['a v1 cut short', () => signStripe(body).slice(0, -2), 401, 'form'],
    ['no time', () => v1Of(signStripe(body)), 401, 'form'],
  ])('with %s', async (_, sign, status, cause) => {
    const { call } = await serveVendors();
    const reply = await postAs(call, 'stripe', { headers: { 'stripe-signature': sign() } });
    expect([reply.status, reply.body.error?.message ?? '']).toEqual([status, expect.stringContaining(cause)]);
    expect((await call('GET /v1/overview')).body.events.read).toBe(status === 200 ? 1 : 0);
  });

  test('has a tolerance that can be set', async () => {
    const { call } = await serveVendors({ signatureTolerance: '20m' });
    const statusAt = async (seconds) =>
      (await postAs(call, 'stripe', { headers: { 'stripe-signature': aged(seconds) } })).status;
    expect([await statusAt(1100), await statusAt(1201)]).toEqual([200, 401]);
  });
});

test.each([
  ['revenuecat', { authorization: 'cat-secret' }, 200],
  ['revenuecat', { authorization: 'Bearer cat-secre' }, 401],
  ['revenuecat', { authorization: 'Bearer' }, 401],
  ['rudderstack', { authorization: 'rudder-secret' }, 200],
  ['segment', { authorization: 'Bearer segment-secret' }, 401],
  ['stripe', { authorization: 'Bearer whsec_new-secret' }, 401],
])('a post to %s with only %o gets %i', async (vendor, headers, status) => {
  const { call } = await serveVendors();
  expect((await call(`POST /v1/events?source=${vendor}`, BODIES[vendor], headers)).status).toBe(status);
});

test("RevenueCat's signature stands in for its Authorization header", async () => {
  const { call } = await serveVendors();
  const statusWith = async (secret) => {
    const t = nowSeconds();
    const v1 = createHmac('sha256', secret).update(`${t}.${BODIES.revenuecat}`).digest('hex');
    const headers = { 'x-revenuecat-webhook-signature': `t=${t},v1=${v1}` };
    return (await call('POST /v1/events?source=revenuecat', BODIES.revenuecat, headers)).status;
  };
  expect([await statusWith('cat-signing-secret'), await statusWith('other')]).toEqual([200, 401]);
});

describe("Segment's signature of a batch", () => {
  const events = [track('a', { properties: { note: `é"},{]\\${'x'.repeat(9000)}` } }), track('b')];

  test.each([
    ['the whole body', signSegment(JSON.stringify(events)), 2],
    ['its first event', signSegment(JSON.stringify(events[0])), 2],
    ['its second event', signSegment(JSON.stringify(events[1])), undefined],
    ['its first event with another secret', signSegment(JSON.stringify(events[0]), 'other'), undefined],
    ['nothing that is hex', 'z'.repeat(40), undefined],
  ])('over %s', async (_, signature, applied) => {
    const { call } = await serveVendors();
    const reply = await call('POST /v1/events?source=segment', events, { 'x-signature': signature });
    expect([reply.status, reply.body.applied]).toEqual([applied ? 200 : 401, applied]);
  });

  test('does not cover lines that follow a signed event', async () => {
    const { call } = await serveVendors();
    const lines = `${BODIES.segment}\n${JSON.stringify(track('b'))}`;
    expect((await postAs(call, 'segment', { body: lines, headers: HEADERS.segment(BODIES.segment) })).status).toBe(401);
  });
});

describe('a body that is not verified yet', () => {
  /** Sends the headers and `bytes` of a longer body, and gives the status that comes although the rest does not. */
  function stall(url, headers, bytes) {
    const sending = request(`${url}/v1/events?source=stripe`, { method: 'POST', headers, agent: false });
    onTestFinished(() => sending.on('error', () => {}).destroy());
    sending.write(Buffer.alloc(bytes, ' '));
    return once(sending, 'response').then(([response]) => response.statusCode);
  }

  test('is not waited for when the headers condemn it', async () => {
    const { url } = await serveVendors({ maxBodyBytes: 10_000 });
    const stale = { 'stripe-signature': signStripe(body, { timestamp: 1 }) };
    const long = { ...HEADERS.stripe(body), 'content-length': 10_001 };
    expect(await Promise.all([{}, stale, long].map((headers) => stall(url, headers, 1)))).toEqual([401, 401, 413]);
  });

  test('is not unpacked, since the signature is of the bytes as they came', async () => {
    const { call } = await serveVendors({ maxBodyBytes: 10_000 });
    const bomb = gzipSync(Buffer.alloc(1e6, ' '));
    const statusOf = async (sent, signed) =>
      (await postAs(call, 'segment', { body: sent, headers: HEADERS.segment(signed) })).status;
    const packed = gzipSync(BODIES.segment);
    expect([await statusOf(bomb, ''), await statusOf(bomb, bomb)]).toEqual([401, 413]);
    expect([await statusOf(packed, BODIES.segment), await statusOf(packed, packed)]).toEqual([401, 200]);
  });

  test('gives way to a newer one once they hold too much together, and keeps no vendor out', async () => {
    const { url, call } = await serveVendors({ maxBodyBytes: 10_000 });
    const stalled = [1, 2].map(() => stall(url, HEADERS.stripe(body), 9_990));
    expect(await Promise.race(stalled)).toBe(429);
    expect((await postAs(call, 'stripe')).status).toBe(200);
    expect(await Promise.all(stalled)).toEqual([429, 429]);
  });

  test('gives its room back however it ends', async () => {
    const { call } = await serveVendors({ maxBodyBytes: 10_000 });
    const statusOf = async (bytes, headers = {}) =>
      (await postAs(call, 'segment', { body: BODIES.segment + ' '.repeat(bytes), headers })).status;
    expect(await statusOf(2e6, { 'transfer-encoding': 'chunked' })).toBe(413);
    expect(await statusOf(2e6)).toBe(413);
    expect(await statusOf(9000, HEADERS.segment('other'))).toBe(401);
    expect([await statusOf(9000), await statusOf(9000)]).toEqual([200, 200]);
  });
});
