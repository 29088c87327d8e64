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
    [{ kafkaCert: 'cert.pem' }, 'go together'],
    [{ kafkaCa: 'absent.pem' }, 'absent.pem'],
    [{ kafkaCert: tempFile('a.pem', 'no'), kafkaKey: tempFile('b.pem', 'no') }, 'Cannot use'],
  ])('refuse %o', (flags, message) => {
    expect(() => kafkaAccessOf(resolve(flags))).toThrow(message);
  });
});
