import { writeFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import type { TokenLogin } from '../../../src/kafka/login/login.js';
import { oauthBearer } from '../../../src/kafka/login/oauthbearer.js';
import { TokenCache } from '../../../src/kafka/login/token-cache.js';
import { kafkaAccessOf, kafkaSettings } from '../../../src/kafka/settings.js';
import { resolveSettings } from '../../../src/support/settings/resolve.js';
import { tempFile } from '../../support/files.js';
import { CLIENT_SECRET, granted, startTokenServer, unsignedJwt } from '../../support/token-server.js';

const settingsOf = (flags: object) => resolveSettings(kafkaSettings, { flags: { kafka: '127.0.0.1', ...flags } });
const loginOf = (flags: object) => kafkaAccessOf(settingsOf(flags)).sasl as TokenLogin;
const pass = (seconds: number) => vi.setSystemTime(Date.now() + seconds * 1000);
const basic = (pair: string) => `Basic ${btoa(pair)}`;

beforeEach(() => void vi.useFakeTimers({ toFake: ['Date'] }));
afterEach(() => void vi.useRealTimers());

describe('a token endpoint', () => {
  it('is asked once for all connections, and again when half the life has passed', async () => {
    using server = await startTokenServer(() => granted(`token${server.asked.length}`, { expires_in: '3600' }));
    const settings = settingsOf({ ...server.flags, kafkaOauthScope: 'read write', kafkaOauthAudience: 'kafka' });
    const get = () => (kafkaAccessOf(settings).sasl as TokenLogin).tokens.get();
    expect(await Promise.all([get(), get()])).toEqual(['token1', 'token1']);
    const fields = { grant_type: 'client_credentials', scope: 'read write', audience: 'kafka' };
    expect(server.asked).toEqual([{ authorization: basic(`app:${CLIENT_SECRET}`), fields }]);
    expect(inspect(kafkaAccessOf(settings), { depth: null })).not.toMatch(/token1|very-secret/);
    pass(1799);
    expect(await get()).toBe('token1');
    pass(2);
    await vi.waitFor(async () => expect(await get()).toBe('token2'));
  });

  it("goes by a JWT's own expiry when that is sooner", async () => {
    using server = await startTokenServer(() => granted(unsignedJwt(60), { expires_in: 3600 }));
    const { tokens } = loginOf(server.flags);
    const first = await tokens.get();
    pass(61);
    expect(await tokens.get()).not.toBe(first);
  });

  it('may be down while the token lasts, is not flooded meanwhile, and is used again when it is back', async () => {
    using server = await startTokenServer(() => granted('old', { expires_in: 100 }));
    const { tokens } = loginOf(server.flags);
    await tokens.get();
    server.answer = () => [503, 'down'];
    pass(99);
    expect(await tokens.get()).toBe('old');
    pass(2);
    for (let i = 0; i < 20; i++) await expect(tokens.get()).rejects.toThrow('/token is unavailable: HTTP 503');
    expect(server.asked.length).toBeLessThanOrEqual(3);
    server.answer = () => granted('new', { expires_in: 1 });
    pass(15);
    expect(await tokens.get()).toBe('new');
    tokens.accepted();
    server.answer = () => granted('next');
    pass(1);
    expect(await tokens.get()).toBe('next');
  });

  it.each([
    ['escaped', ({ authorization }) => authorization === basic('app:a%2Bb%2F')],
    ['as it is', ({ authorization }) => authorization === basic('app:a+b/')],
    ['in the body', ({ authorization, fields }) => !authorization && fields.client_secret === 'a+b/'],
  ])('may want the secret %s, which is remembered', async (_, knows) => {
    using server = await startTokenServer((asked) => (knows(asked) ? granted('t', { expires_in: 9 }) : [401, {}]));
    const { tokens } = loginOf({ ...server.flags, kafkaOauthClientSecret: 'a+b/' });
    await tokens.get();
    server.asked.length = 0;
    pass(10);
    expect([await tokens.get(), server.asked.length]).toEqual(['t', 1]);
  });

  it.each([
    [[401, { error: 'invalid_client', error_description: CLIENT_SECRET }], /401 invalid_client. Check .*-client-id/],
    [[200, '<html>'], /HTTP 200 with no access_token. Check --kafka-oauth-url/],
    [granted('a\x01b=c'), /no access_token/],
    [[307, '', { location: '/elsewhere' }], /answered HTTP 307/],
    [granted('a'.repeat(300_000)), /more than 262144 bytes/],
    [null, /is unavailable: .*ECONNREFUSED/],
  ])('that fails is named, without any secret: %#', async (answer, message) => {
    using server = await startTokenServer(() => answer);
    if (!answer) server.close();
    const { tokens } = loginOf({ ...server.flags, kafkaOauthUrl: `${server.flags.kafkaOauthUrl}?k=${CLIENT_SECRET}` });
    const error = await tokens.get().catch((failure) => failure);
    expect(error.message).toMatch(message);
    expect(inspect(error)).not.toContain(CLIENT_SECRET);
  });

  it('that hangs is given up, and asked again', async () => {
    vi.useRealTimers();
    vi.useFakeTimers();
    const fetch = vi.fn().mockReturnValueOnce(new Promise(() => {}));
    const tokens = new TokenCache({ name: 'there', remedy: '', fetch });
    const failing = expect(tokens.get()).rejects.toThrow('No token for Kafka has come from there in time');
    await vi.advanceTimersByTimeAsync(21_000);
    await failing;
    expect(fetch.mock.calls[0][0].aborted).toBe(true);
    fetch.mockResolvedValue({ value: 'late', expiresAt: Infinity });
    expect(await tokens.get()).toBe('late');
  });
});

describe('a token file', () => {
  const fileLogin = (path: string, flags = {}) =>
    loginOf({ kafkaSasl: 'oauthbearer', kafkaOauthTokenFile: path, ...flags });

  it('is read at each login, and may be empty for a moment', async () => {
    const path = tempFile('token', 'first\r\n');
    const { tokens } = fileLogin(path);
    expect(await tokens.get()).toBe('first');
    writeFileSync(path, '');
    expect(await tokens.get()).toBe('first');
    writeFileSync(path, 'second');
    expect(await tokens.get()).toBe('second');
  });

  it.each([
    ['absent-token', 'cannot be read: ENOENT'],
    [tempFile('json', '{"access_token":"t"}'), 'must hold one token and nothing else'],
    [tempFile('old', unsignedJwt(0, { exp: 1e9 })), 'expired at 2001-09-09'],
  ])('that is of no use says why: %#', async (path, message) => {
    await expect(fileLogin(path).tokens.get()).rejects.toThrow(message);
  });

  it("is sent with its extensions as RFC 7628 says, and left out of a broker's refusal", async () => {
    const kafkaOauthExtensions = { logicalCluster: 'lkc-1', identityPoolId: 'pool-2' };
    const login = fileLogin(tempFile('token', 'abc.def'), { kafkaOauthExtensions });
    const saslAuthenticate = vi.fn().mockResolvedValue('[4f-1a]: abc.def is unknown');
    const broker = oauthBearer(login, () => {}).authenticationProvider({ host: 'b', port: 1, saslAuthenticate });
    await expect(broker.authenticate()).rejects.toThrow(/b:1 refused the token from the file \S+: TOKEN is unknown/);
    expect(saslAuthenticate.mock.calls[0][0].request.encode().toString('utf8', 4)).toBe(
      'n,,\x01auth=Bearer abc.def\x01logicalCluster=lkc-1\x01identityPoolId=pool-2\x01\x01',
    );
  });
});
