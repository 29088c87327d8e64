import { note, print } from '../../src/app/cli/output.js';
import { messageOf } from '../../src/support/errors.js';
import type { Stoppable } from './host.js';
import { startKafka } from './kafka.js';
import { claimPort } from './ports.js';
import { startRedis } from './redis.js';

const KAFKA_PORT = 9092;
const REDIS_PORT = 6379;

const started: Stoppable[] = [];

/** One that is still starting needs no stop: its host cleans up when this process ends. */
async function stopAndExit(code: number): Promise<void> {
  await Promise.allSettled(started.map((service) => service.stop()));
  process.exit(code);
}

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => void stopAndExit(0));

try {
  // Checked now, so that a taken port is reported before any download.
  await claimPort('Kafka', KAFKA_PORT);
  started.push(await startRedis({ port: REDIS_PORT }));
  started.push(await startKafka({ port: KAFKA_PORT, fullSpeed: true }));
  await print(`Kafka is ready at 127.0.0.1:${KAFKA_PORT}\nRedis is ready at redis://127.0.0.1:${REDIS_PORT}`);
  note('Both are empty. Ctrl-C stops them and deletes their data.');
  // Containers alone would not keep this process alive.
  setInterval(() => {}, 2 ** 30);
} catch (error) {
  note(`services: ${messageOf(error)}`);
  await stopAndExit(1);
}
