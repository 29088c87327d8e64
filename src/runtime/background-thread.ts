// The entry point of the thread that consumes Kafka, closes days and delivers messages.
import { once } from 'node:events';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { silentLogger } from '../common/logger.js';
import { destinationsOf } from '../outputs/settings.js';
import type { Timing } from '../pipeline/status.js';
import type { FromThread, ToThread } from './background.js';
import { createLogger } from './json-logger.js';
import { openParts } from './open-parts.js';
import type { ServeSettings } from './settings.js';
import { Upkeep } from './upkeep.js';
import { waitForStore } from './wait-for-store.js';

const port = parentPort as MessagePort;
const settings: ServeSettings = workerData;
const logger = createLogger(settings.logLevel);
const stopping = new AbortController();
const stopped = once(stopping.signal, 'abort');
const send = (message: FromThread): void => port.postMessage(message);
const onTiming = (timing: Timing): void => send({ timing });

let upkeep: Upkeep | undefined;
port.on('message', (message: ToThread) => (message === 'stop' ? stopping.abort() : upkeep?.wake()));

const parts = await waitForStore(
  () => openParts(settings, destinationsOf(settings), logger, silentLogger),
  stopping.signal,
  (problem) => send({ status: { ready: false, problem, partitions: null }, stateKey: '' }),
);

if (parts) {
  const { engine, reader, store } = parts;
  const source = settings.kafka
    ? (await import('../sources/kafka/source.js')).startKafkaSource({
        engine,
        reader,
        settings,
        logger,
        onBatch: (seconds) => onTiming({ work: 'batch', seconds }),
      })
    : null;
  const delivery =
    engine.context.destinations.size > 0
      ? (await import('../outputs/delivery.js')).startDelivery({ engine, settings, logger })
      : null;
  upkeep = new Upkeep(engine, {
    // The source reports why Kafka is away.
    partitions: source ? () => source.extents().catch(() => null) : undefined,
    onTiming,
    onTick() {
      const kafka = source?.status();
      const problem = upkeep?.problem ?? kafka?.problem ?? null;
      const status = {
        ready: problem === null && (kafka?.ready ?? true),
        problem,
        partitions: kafka?.partitions ?? null,
      };
      send({ status, stateKey: `${engine.clock?.now}/${engine.context.scorers.current.scoring.revision}` });
    },
  });

  await stopped;
  await Promise.all([source?.stop(), upkeep.stop()]);
  await delivery?.stop();
  await store.close();
}
process.exit(0);
