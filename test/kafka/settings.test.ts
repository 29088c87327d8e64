import { describe, expect, it } from 'vitest';
import { kafkaAccessOf, kafkaSettings, topicsOf } from '../../src/kafka/settings.js';
import { resolveSettings } from '../../src/support/settings/resolve.js';
import { tempFile } from '../support/files.js';

const resolve = (flags: object) => resolveSettings(kafkaSettings, { flags: { kafka: '127.0.0.1', ...flags } });

describe('Kafka settings', () => {
  it('take lists, a default port and a mechanism in capitals', () => {
    const login = { kafkaSasl: 'SCRAM-SHA-512', kafkaUsername: 'u', kafkaPassword: 'p' };
    const settings = resolve({ kafka: 'localhost, 127.0.0.1:9093', topic: 'a,b,a', ...login });
    expect(topicsOf(settings)).toEqual(['a', 'b']);
    expect(kafkaAccessOf(settings)).toEqual({
      brokers: ['localhost:9092', '127.0.0.1:9093'],
      sasl: { mechanism: 'scram-sha-512', username: 'u', password: 'p' },
    });
  });

  it.each([
    [{ kafka: 'kafka://localhost:9092' }, 'expected host:port'],
    [{ topic: 'two words' }, 'expected a topic name'],
    [{ kafkaPassword: 'p' }, 'go together'],
    [{ kafkaSasl: 'oauthbearer', kafkaOauthUrl: 'http://127.0.0.1/token' }, 'needs --kafka-oauth-url with'],
    [{ kafkaSasl: 'oauthbearer', kafkaOauthTokenFile: 't', kafkaPassword: 'p' }, '--kafka-password has no use'],
    [{ kafkaOauthTokenFile: 't' }, 'no use without --kafka-sasl oauthbearer'],
    [{ kafkaOauthUrl: 'http://u:p@127.0.0.1/token' }, /without a user or password$/],
    [{ kafkaOauthExtensions: 'auth=x' }, 'expected NAME=VALUE'],
    [{ kafkaSasl: 'aws-msk-iam' }, '--kafka-aws-region is required'],
    [{ kafkaCert: 'cert.pem' }, 'go together'],
    [{ kafkaCa: 'absent.pem' }, 'absent.pem'],
    [{ kafkaCert: tempFile('a.pem', 'no'), kafkaKey: tempFile('b.pem', 'no') }, 'Cannot use'],
  ])('refuse %o', (flags, message) => {
    expect(() => kafkaAccessOf(resolve(flags))).toThrow(message);
  });
});
