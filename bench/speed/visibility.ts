import { figure, median, percentile } from '../support/figures.js';
import { countInApi, type MarkerCount, packMarked, timeMarkers } from '../support/markers.js';
import type { Parcel } from '../support/parcel.js';
import { Program } from '../support/program.js';
import { Topic } from '../support/topic.js';
import { alternate, type Comparison } from './comparison.js';
import type { Live } from './live.js';
import { nodePeer, type Setup } from './setup.js';

const WARM_UP_SECONDS = 2;

export async function compareVisibility(setup: Setup, live: Live, topRate: number): Promise<Comparison> {
  const { worker } = live;
  const rate = topRate / 2;
  const bareTopic = await Topic.create(live.topic.brokers, 'bare');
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
      const markerId = `marker-${label}-${round}`;
      if (packed.markerId === markerId) return packed;
      packed = { markerId, parcels: live.nextParcels(rate, seconds, (records) => packMarked(records, markerId)) };
      return packed;
    };
    return {
      async ours(round: number) {
        const { markerId, parcels } = packFor(round);
        const result = await sample(live.topic, worker.program, parcels, seconds, countInApi(worker.url, markerId));
        await live.settle();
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
    work: 'Produce to visible in the API',
    peer: 'Produce to a bare consumer',
    unit: 'p99 ms',
    ours,
    theirs: kafkajs,
    target: { text: 'at most 100 ms more', holds: (ourMs, theirMs) => ourMs <= theirMs + 100 },
    remark: `${figure(rate)} events/s, half of our top rate. Every marker reached both. The p50 is ${our} ms beside ${their} ms.`,
  };
}
