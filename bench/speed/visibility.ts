import type { SimulatedRecord } from '../../src/analysis/simulator/record.js';
import { SECOND_MS } from '../../src/support/time.js';
import { figure, median, percentile } from '../support/figures.js';
import { countInApi, type MarkerCount, PARCELS_PER_SECOND, packMarked, timeMarkers } from '../support/markers.js';
import type { Parcel } from '../support/parcel.js';
import { Program } from '../support/program.js';
import { Topic } from '../support/topic.js';
import { alternate, type Comparison } from './comparison.js';
import type { Live } from './live.js';
import { nodePeer, type Setup } from './setup.js';

const WARM_UP_SECONDS = 2;

/** How event time moves while the log is sent. */
export interface Pace {
  name: string;
  work: string;
  retime(records: SimulatedRecord[]): SimulatedRecord[];
  settle(): Promise<void>;
}

/** With the log's own times, in which days pass every second. */
export const replayPace = ({ settle }: Live): Pace => ({
  name: 'replay',
  work: 'Produce to visible in the API, days closing all the time',
  retime: (records) => records,
  settle,
});

/** As in a live stream. The worker then falls behind the log's own times, so this must be its last use. */
export function livePace({ worker, topic }: Live): Pace {
  let now: number | undefined;
  return {
    name: 'live',
    work: "The same, event time at the wall clock's pace",
    retime(records) {
      const ts = (now ?? records[0].ts) + SECOND_MS / PARCELS_PER_SECOND;
      now = ts;
      return records.map((record) => ({ ...record, ts }));
    },
    settle: () => worker.hasStored(topic.size),
  };
}

export async function compareVisibility(setup: Setup, live: Live, topRate: number, pace: Pace): Promise<Comparison> {
  const { worker } = live;
  const rate = topRate / 2;
  const bareTopic = await Topic.create(live.topic.brokers, `bare-${pace.name}`);
  const consumer = new Program(nodePeer('consumer', bareTopic.brokers.join(), bareTopic.name, 'Infinity'));
  await consumer.nextLine();

  const sample = async (topic: Topic, reader: Program, parcels: Parcel[], seconds: number, count: MarkerCount) => {
    const cpuBefore = reader.cpuSeconds;
    const latenciesMs = await timeMarkers(topic, seconds, (index) => parcels[index], count);
    return { value: percentile(latenciesMs, 99), cpuSeconds: reader.cpuSeconds - cpuBefore, latenciesMs };
  };
  // Both sides get the same parcels in a round, each on its own topic while the other is idle.
  const sidesFor = (label: string, seconds: number) => {
    let packed = { markerId: '', parcels: [] as Parcel[] };
    const packFor = (round: number): typeof packed => {
      const markerId = `marker-${pace.name}-${label}-${round}`;
      if (packed.markerId === markerId) return packed;
      packed = {
        markerId,
        parcels: live.nextParcels(rate, seconds, (records) => packMarked(pace.retime(records), markerId)),
      };
      return packed;
    };
    return {
      async ours(round: number) {
        const { markerId, parcels } = packFor(round);
        const result = await sample(live.topic, worker.program, parcels, seconds, countInApi(worker.url, markerId));
        await pace.settle();
        return result;
      },
      kafkajs: (round: number) =>
        sample(bareTopic, consumer, packFor(round).parcels, seconds, async () => Number(await consumer.nextLine())),
    };
  };
  for (const warmUp of Object.values(sidesFor('warm-up', WARM_UP_SECONDS))) await warmUp(0);
  const { ours, kafkajs } = await alternate(setup.repeats, sidesFor('timed', setup.seconds));
  await consumer.stop();
  bareTopic.close();

  const [our, their] = [ours, kafkajs].map((runs) => figure(median(runs.flatMap((run) => run.latenciesMs))));
  return {
    work: pace.work,
    peer: 'Produce to a bare consumer',
    unit: 'p99 ms',
    ours,
    theirs: kafkajs,
    target: { text: 'at most 100 ms more', holds: (ourMs, theirMs) => ourMs <= theirMs + 100 },
    remark: `${figure(rate)} events/s, half of our top rate. Every marker reached both. The p50 is ${our} ms beside ${their} ms.`,
  };
}
