import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { KAFKA_3, KAFKA_4, type KafkaService, startKafka } from '../../../scripts/services/index.js';
import type { KafkaSecurity } from '../../../scripts/services/kafka.js';
import { TopicProducer } from '../../../src/kafka/producer.js';
import { kafkaAccessOf, kafkaSettings } from '../../../src/kafka/settings.js';
import { resolveSettings } from '../../../src/support/settings/resolve.js';
import { songs, startWorker, TestTopic } from '../../support/kafka.js';
import { hasKafka } from '../../support/services.js';

const login = (kafkaSasl: string, { username, password }: KafkaSecurity) => ({
  kafkaSasl,
  kafkaUsername: username,
  kafkaPassword: password,
});

type FlagsOf = (security: KafkaSecurity) => Record<string, unknown>;

const WAYS_IN: [string, FlagsOf][] = [
  [
    'a client certificate',
    (s) => ({ kafka: s.tlsBrokers, kafkaCa: s.certFile, kafkaCert: s.certFile, kafkaKey: s.keyFile }),
  ],
  ['PLAIN over TLS', (s) => ({ kafka: s.saslTlsBrokers, kafkaCa: s.certFile, ...login('plain', s) })],
  ['SCRAM-SHA-256', (s) => ({ kafka: s.saslBrokers, ...login('scram-sha-256', s) })],
  ['SCRAM-SHA-512', (s) => ({ kafka: s.saslBrokers, ...login('scram-sha-512', s) })],
];

const MISTAKES: [string, FlagsOf, RegExp][] = [
  [
    'a wrong password',
    (s) => ({ kafka: s.saslBrokers, ...login('scram-sha-256', { ...s, password: 'wrong-secret' }) }),
    /refused: .*Check --kafka-sasl, --kafka-username and --kafka-password/,
  ],
  ['an unknown authority', (s) => ({ kafka: s.tlsBrokers, kafkaTls: true }), /self-signed certificate.*--kafka-ca/],
  ['no login', (s) => ({ kafka: s.saslBrokers }), /--kafka-sasl/],
  ['no TLS', (s) => ({ kafka: s.tlsBrokers }), /--kafka-tls/],
];

const outgoing = (userId: string, count: number) =>
  songs(userId, count).map(({ value }) => ({ key: userId, value: Buffer.from(value as string) }));

describe.skipIf(!hasKafka).concurrent.each([KAFKA_3, KAFKA_4])('Kafka %s', (version) => {
  let kafka: KafkaService;
  beforeAll(async () => {
    kafka = await startKafka({ version, secure: true });
  });
  afterAll(() => kafka?.stop());

  async function producerTo(topic: TestTopic, flags: Record<string, unknown>) {
    const access = kafkaAccessOf(resolveSettings(kafkaSettings, { flags }));
    const producer = new TopicProducer(access, topic.name, { partitions: 2, patienceMs: 90_000 });
    await producer.prepare();
    return Object.assign(producer, { [Symbol.dispose]: () => producer.close() });
  }

  it.each(WAYS_IN)('is written and read with %s', async (_, flagsOf) => {
    const [topic, flags] = [new TestTopic(kafka.brokers), flagsOf(kafka.security as KafkaSecurity)];
    using producer = await producerTo(topic, flags);
    await producer.send(outgoing('a', 10));
    await using worker = await startWorker(topic, undefined, flags);
    await worker.caughtUp(10);
  });

  it.each(MISTAKES)('gives a clear status for %s', async (_, flagsOf, problem) => {
    await using worker = await startWorker(
      new TestTopic(kafka.brokers),
      undefined,
      flagsOf(kafka.security as KafkaSecurity),
    );
    await worker.notReady(problem);
    expect(worker.logger.lines.join()).not.toContain('wrong-secret');
  });

  // A restart is slow, and the fault run already restarts Kafka 4.
  if (version !== KAFKA_3) return;
  it.sequential('is waited for by producer and worker alike when it is killed', async () => {
    const topic = new TestTopic(kafka.brokers);
    using producer = await producerTo(topic, { kafka: kafka.brokers });
    await using worker = await startWorker(topic);
    await producer.send(outgoing('a', 10));
    await worker.caughtUp(10);
    await kafka.kill();
    await worker.notReady(/is unavailable/);
    await expect(worker.source.extents()).rejects.toThrow('is unavailable');
    await Promise.all([producer.send(outgoing('a', 5)), kafka.restart()]);
    await worker.caughtUp(15);
  });
});
