import { askRedis } from '../../scripts/services/redis.js';
import type { SimulatedRecord } from '../../src/analysis/simulator/record.js';
import { Log } from '../support/log.js';
import { PARCELS_PER_SECOND } from '../support/markers.js';
import type { Parcel } from '../support/parcel.js';
import { Topic } from '../support/topic.js';
import { Worker } from '../support/worker.js';
import type { Services, Setup } from './setup.js';

/** A worker with a trained model, and the rest of the log that it learned from. */
export interface Live {
  worker: Worker;
  topic: Topic;
  /** Events a second, as it read its history. */
  catchUpRate: number;
  /** The log's next records, packed ahead of time for a paced run. */
  nextParcels(eventsPerSecond: number, seconds: number, pack: (records: SimulatedRecord[]) => Parcel): Parcel[];
  /** Waits until the worker has nothing left to do, so that one sample does not run into the next. */
  settle(): Promise<void>;
}

export async function withLiveWorker<Result>(
  setup: Setup,
  { brokers, redis }: Services,
  work: (live: Live) => Promise<Result>,
): Promise<Result> {
  const [topic, log] = [await Topic.create(brokers, 'live'), Log.sizedFor(setup.events)];
  await topic.fill(log.groups(Math.ceil(setup.events / 2)));
  await askRedis(redis.port, 'FLUSHALL');
  return Worker.use(setup, redis.url, topic, async (worker) => {
    const { records, seconds } = await worker.catchUp(topic.size);
    const settle = async (): Promise<void> => {
      await worker.hasStored(topic.size);
      await worker.hasClosed(log.openedDay);
    };
    await settle();
    const { unscoredReason } = await worker.overview();
    if (unscoredReason) throw new Error(`The log is too short to train a model, so raise --events. ${unscoredReason}`);
    const nextParcels: Live['nextParcels'] = (eventsPerSecond, length, pack) =>
      Array.from({ length: length * PARCELS_PER_SECOND }, () =>
        pack(log.take(Math.ceil(eventsPerSecond / PARCELS_PER_SECOND))),
      );
    return work({ worker, topic, catchUpRate: records / seconds, nextParcels, settle });
  }).finally(() => topic.close());
}
