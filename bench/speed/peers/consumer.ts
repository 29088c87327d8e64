// A kafkajs consumer that only runs JSON.parse. Arguments: brokers, topic and a number of records.
// It prints "ready", then each marker user's count as it rises, and its timing once it has read that many records.
import kafkajs from 'kafkajs';

const [brokers, topic, expected] = process.argv.slice(2);
const kafka = new kafkajs.Kafka({ brokers: brokers.split(','), logLevel: kafkajs.logLevel.NOTHING });
const fetchSizes = { maxBytesPerPartition: 1 << 20, maxBytes: 16 << 20, maxWaitTimeInMs: 500 };
const consumer = kafka.consumer({ groupId: `bare-${process.pid}`, ...fetchSizes });
const markers = new Map<string, number>();
const counts = { read: 0, applied: 0 };
let start: { at: number; cpu: NodeJS.CpuUsage } | undefined;

consumer.on(consumer.events.CRASH, ({ payload }) => {
  if (payload.restart) return;
  console.error(payload.error);
  process.exit(1);
});
await consumer.connect();
await consumer.subscribe({ topic, fromBeginning: true });
await consumer.run({
  // Otherwise it would wait for a commit after every batch.
  autoCommit: false,
  async eachBatch({ batch }) {
    start ??= { at: performance.now(), cpu: process.cpuUsage() };
    let markerId = '';
    for (const { value } of batch.messages) {
      const { userId } = JSON.parse((value as Buffer).toString());
      if (userId) counts.applied++;
      if (!userId.startsWith('marker')) continue;
      markerId = userId;
      markers.set(userId, (markers.get(userId) ?? 0) + 1);
    }
    if (markerId) console.log(markers.get(markerId));
    counts.read += batch.messages.length;
    if (counts.read < Number(expected)) return;
    const { user, system } = process.cpuUsage(start.cpu);
    const timing = { seconds: (performance.now() - start.at) / 1000, cpuSeconds: (user + system) / 1e6 };
    console.log(JSON.stringify({ ...counts, ...timing }));
  },
});
console.log('ready');
