import { createHash, createHmac } from 'node:crypto';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import type { TokenLogin } from '../../../src/kafka/login/login.js';
import { kafkaAccessOf, kafkaSettings } from '../../../src/kafka/settings.js';
import { resolveSettings } from '../../../src/support/settings/resolve.js';
import { tempFile } from '../../support/files.js';

const SECRET = 'fake-secret-key';
const accessOf = (flags: object) =>
  kafkaAccessOf(resolveSettings(kafkaSettings, { flags: { kafka: '127.0.0.1', kafkaSasl: 'AWS_MSK_IAM', ...flags } }));
const tokensOf = (flags: object) => (accessOf(flags).sasl as TokenLogin).tokens;

/** Signature Version 4 for a presigned GET, worked out without AWS's code. */
function signatureOf({ host, searchParams }: URL, time: string, scope: string): string {
  const sha256 = (text: string) => createHash('sha256').update(text).digest('hex');
  const signed = [...searchParams].filter(([name]) => !['X-Amz-Signature', 'User-Agent'].includes(name));
  const query = signed.map(([name, value]) => `${name}=${encodeURIComponent(value)}`).sort();
  const request = ['GET', '/', query.join('&'), `host:${host}\n`, 'host', sha256('')].join('\n');
  return [...scope.split('/'), ['AWS4-HMAC-SHA256', time, scope, sha256(request)].join('\n')]
    .reduce((key, part) => createHmac('sha256', key).update(part).digest(), Buffer.from(`AWS4${SECRET}`))
    .toString('hex');
}

// These tests connect to nothing: the SDK is left with no source of credentials but two variables.
beforeEach(() => {
  for (const name of Object.keys(process.env)) if (name.startsWith('AWS_')) vi.stubEnv(name, undefined);
  vi.stubEnv('AWS_EC2_METADATA_DISABLED', 'true');
  for (const name of ['AWS_CONFIG_FILE', 'AWS_SHARED_CREDENTIALS_FILE']) vi.stubEnv(name, tempFile('empty', ''));
});
afterEach(() => {
  vi.unstubAllEnvs();
  vi.useRealTimers();
});

describe("Amazon MSK's IAM login", () => {
  it.each([
    [{ kafka: 'b-1.demo.abc123.c2.kafka.eu-west-1.amazonaws.com:9098' }, 'eu-west-1'],
    [{ kafka: 'boot-abc.c1.kafka-serverless.us-gov-west-1.amazonaws.com:9098' }, 'us-gov-west-1'],
    [{ kafka: 'b-1.demo.abc123.c2.kafka.cn-north-1.amazonaws.com.cn:9098' }, 'cn-north-1'],
    [{ kafkaSasl: 'oauthbearer', kafkaAwsRegion: 'us-east-2' }, 'us-east-2'],
  ])('implies TLS and finds the region of %o', (flags, region) => {
    expect(accessOf(flags).tls).toBeDefined();
    expect(tokensOf(flags).source.name).toBe(`AWS IAM in ${region}`);
  });

  it('signs a request to connect, good for 15 minutes', async () => {
    vi.stubEnv('AWS_ACCESS_KEY_ID', 'FAKEKEYID');
    vi.stubEnv('AWS_SECRET_ACCESS_KEY', SECRET);
    vi.useFakeTimers({ toFake: ['Date'], now: Date.UTC(2024, 2, 1) });
    const token = await tokensOf({ kafkaAwsRegion: 'eu-west-1' }).source.fetch(new AbortController().signal);
    expect(token).toEqual({ value: expect.stringMatching(/^[\w-]+$/), expiresAt: Date.UTC(2024, 2, 1, 0, 15) });
    const url = new URL(Buffer.from(token.value, 'base64url').toString());
    const scope = '20240301/eu-west-1/kafka-cluster/aws4_request';
    expect(url.host).toBe('kafka.eu-west-1.amazonaws.com');
    expect(Object.fromEntries(url.searchParams)).toMatchObject({
      Action: 'kafka-cluster:Connect',
      'X-Amz-Credential': `FAKEKEYID/${scope}`,
      'X-Amz-Expires': '900',
      'X-Amz-Signature': signatureOf(url, '20240301T000000Z', scope),
    });
  });

  it('says so when there are no credentials', async () => {
    await expect(tokensOf({ kafkaAwsRegion: 'eu-west-1' }).source.fetch(new AbortController().signal)).rejects.toThrow(
      /Cannot sign in to Amazon MSK: .*credentials.*AWS_ACCESS_KEY_ID/,
    );
  });
});
