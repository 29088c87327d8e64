import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import { resolveSettings } from '../../../../src/support/settings/resolve.js';
import { refuseOpenAccess } from '../../../../src/web/api/access.js';
import { openApiDocument, ROUTES } from '../../../../src/web/api/api.js';
import { serverSettings } from '../../../../src/web/api/settings.js';
import { event, serve } from '../harness.js';
import { BODIES, HEADERS, postAs, SECRETS, serveVendors, VENDOR_NAMES } from './vendors.js';

const TOKENS = { readToken: 'reader-secret', writeToken: 'writer-secret' };
const WRITER = { authorization: 'Bearer writer-secret' };
const settingsOf = (flags) => resolveSettings(serverSettings, { flags });

describe.each(VENDOR_NAMES)("%s's credential", (vendor) => {
  test.each([{}, { readToken: TOKENS.readToken }, TOKENS])(
    'is needed, under any host name, with %o',
    async (tokens) => {
      const { call } = await serveVendors(tokens);
      const statusWith = async (headers) =>
        (await call(`POST /v1/events?source=${vendor}`, BODIES[vendor], headers)).status;
      expect(await statusWith({})).toBe(401);
      expect(await statusWith({ authorization: 'Bearer reader-secret' })).toBe(401);
      const { body } = await postAs(call, vendor, { headers: { host: 'hooks.example.test' } });
      expect(body).toEqual({ read: 1, applied: 1, anonymous: 0, rejected: 0, rejections: [], source: vendor });
      expect(await statusWith(WRITER)).toBe(tokens.writeToken ? 200 : 401);
    },
  );

  test('opens no other route and no other source', async () => {
    const { call } = await serveVendors(TOKENS);
    const guarded = ROUTES.filter(({ access, takesWebhooks }) => /read|write/.test(access) && !takesWebhooks);
    const lines = guarded.map(({ method, path }) => `${method} ${path.replace(/\{\w+\}/, '1')}?source=${vendor}`);
    const replies = await Promise.all(lines.map((line) => call(line, undefined, HEADERS[vendor](''))));
    expect(new Set(replies.map(({ status }) => status))).toEqual(new Set([401]));
    for (const source of [...VENDOR_NAMES, 'app'].filter((name) => name !== vendor))
      expect((await postAs(call, vendor, { source })).status).toBe(403);
    expect((await call('GET /v1/overview', undefined, WRITER)).body.events.read).toBe(0);
  });

  test.each(['misspelt', ''])('with the source "%s" gets a status that it retries', async (source) => {
    const { call, logs } = await serveVendors();
    const { status, body } = await postAs(call, vendor, { source });
    expect(status).toBe(/segment|rudderstack/.test(vendor) ? 503 : 403);
    expect(body.error.message).toContain(`matches "${vendor}"`);
    expect(logs.at(-1).message).toContain(body.error.message);
    expect((await call('GET /v1/overview')).body.events.read).toBe(0);
  });
});

test.each([
  [[], { '': 200, web: 200 }],
  [[{ match: 'shop', preset: 'segment' }], { '': 200, segment: 200, shop: 200, shpo: 503 }],
])("a vendor's top-level preset with the sources %j", async (sources, expected) => {
  const { call } = await serveVendors({}, { input: { preset: 'segment', sources } });
  for (const [source, status] of Object.entries(expected))
    expect([source, (await postAs(call, 'segment', { source })).status]).toEqual([source, status]);
  expect((await call('POST /v1/events?source=anything', BODIES.segment)).status).toBe(401);
  expect((await postAs(call, 'stripe')).body.error.message).toContain('Add a source with "preset: stripe"');
});

test('a source with fields of its own can name its vendor', async () => {
  const { call } = await serveVendors({}, { input: { sources: [{ match: 'own', webhookFrom: 'rudderstack' }] } });
  const body = JSON.stringify(event('1'));
  expect((await call('POST /v1/events?source=own', body)).status).toBe(401);
  expect((await postAs(call, 'rudderstack', { source: 'own', body })).body.applied).toBe(1);
});

test('other sources are as open as they were', async () => {
  const { call } = await serveVendors();
  expect((await call('POST /v1/events?source=app', event('1'))).status).toBe(200);
  expect((await call('POST /v1/events', event('1'), { host: 'hooks.example.test' })).status).toBe(403);
  expect((await call('GET /v1/overview', undefined, { host: 'hooks.example.test' })).status).toBe(403);
});

test('a signature that there is no secret for names the setting', async () => {
  const { status, body } = await postAs((await serve(TOKENS)).call, 'stripe');
  expect([status, body.error.message]).toEqual([401, expect.stringContaining('no --stripe-webhook-secret')]);
});

test('refusals are counted, and logged seldom and without secrets', async () => {
  const { call, logs } = await serveVendors(TOKENS);
  const wrong = { authorization: 'Bearer cat-secret-too' };
  const replies = await Promise.all([1, 2, 3].map(() => postAs(call, 'revenuecat', { headers: wrong })));
  const metrics = (await call('GET /metrics', undefined, WRITER)).body;
  expect(metrics).toContain('_count{method="POST",route="/v1/events",status="401"} 3');
  expect(logs).toMatchObject([{ vendor: 'revenuecat', code: 'unauthorized' }]);
  expect(inspect([logs, replies[0].body]) + metrics).not.toMatch(/cat-s|whsec_/);
});

describe('at the start', () => {
  test('a secret alone does not let the server listen to other machines', () => {
    expect(() => refuseOpenAccess(settingsOf({ host: '0.0.0.0', ...SECRETS }))).toThrow(/CHURNSTREAM_READ_TOKEN/);
  });

  test.each(Object.values(TOKENS))('a secret that is the token %s is refused', async (token) => {
    await expect(serveVendors({ ...TOKENS, rudderstackWebhookSecret: `Bearer ${token}` })).rejects.toThrow(/differ/);
  });

  test.each([
    [{ stripeWebhookSecret: 'sk_live_hush' }, /not an API key$/],
    [{ segmentWebhookSecret: ' , ' }, /expected a secret$/],
    [{ revenuecatWebhookSecret: 'Bearer ' }, /ASCII text$/],
    [{ signatureTolerance: '0s' }, /at least 1s/],
  ])('%o is refused', (flags, message) => {
    expect(() => settingsOf(flags)).toThrow(message);
  });

  test('a secret with no source, and reading that needs no token, are warned of', async () => {
    expect((await serve({ stripeWebhookSecret: 'whsec_1' })).logs.map(({ message }) => message)).toEqual([
      expect.stringContaining('no source has "preset: stripe"'),
      expect.stringContaining('CHURNSTREAM_READ_TOKEN'),
    ]);
  });
});

test('the API description gives the ways in for events alone', () => {
  const { paths, components } = openApiDocument();
  const headersOf = ({ security }) =>
    security.flatMap(Object.keys).flatMap((scheme) => components.securitySchemes[scheme].name ?? []);
  expect(new Set(headersOf(paths['/v1/events'].post))).toEqual(
    new Set(['Stripe-Signature', 'X-RevenueCat-Webhook-Signature', 'X-Signature', 'Authorization']),
  );
  expect(headersOf(paths['/v1/users/{id}'].delete)).toEqual([]);
});
