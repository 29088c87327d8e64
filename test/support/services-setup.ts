import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import type { KafkaService, RedisService } from '../../scripts/services/index.js';
import { messageOf } from '../../src/support/errors.js';

/**
 * Owns the run's shared Kafka and Redis. Test files ask for them through `services.ts`, and nothing is loaded, fetched
 * or started until one does.
 */
export default async function setup() {
  const library = () => import('../../scripts/services/index.js');
  const problemOf = (install: Promise<unknown>) => install.then(() => null, messageOf);
  let problems: Promise<(string | null)[]> | undefined;
  let kafka: Promise<KafkaService> | undefined;
  let redis: Promise<RedisService> | undefined;

  const sharedKafka = () => (kafka ??= library().then(({ startKafka }) => startKafka()));
  const sharedRedis = () =>
    (redis ??= library().then(({ startRedis }) => startRedis({ args: ['--appendonly', 'no'] })));
  const answers = {
    problems: () =>
      (problems ??= Promise.all([
        problemOf(import('../../scripts/services/kafka-install.js').then(({ installKafka }) => installKafka())),
        problemOf(import('../../scripts/services/redis-install.js').then(({ installRedis }) => installRedis())),
      ])),
    brokers: async () => (await sharedKafka()).brokers,
    redisUrl: async () => (await sharedRedis()).url,
    tool: async (...args: Parameters<KafkaService['runTool']>) => (await sharedKafka()).runTool(...args),
  };

  // The path keeps other users of the machine from running tools through this server.
  const path = `/${crypto.randomUUID()}`;
  const server = createServer(async (request, response) => {
    if (request.url !== path) return void response.writeHead(404).end();
    try {
      const [question, ...args] = (await json(request)) as [keyof typeof answers, string, string[], string];
      response.end(JSON.stringify({ value: await answers[question](...args) }));
    } catch (error) {
      response.end(JSON.stringify({ error: messageOf(error) }));
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  process.env.TEST_SERVICES_URL = `http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`;

  return async () => {
    server.close().closeAllConnections();
    await Promise.allSettled([kafka, redis].map(async (service) => (await service)?.stop()));
  };
}
