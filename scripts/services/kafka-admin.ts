import kafkajs, { type Admin } from 'kafkajs';
import { waitUntil } from './host.js';

async function withAdmin<Result>(brokers: string[], use: (admin: Admin) => Promise<Result>): Promise<Result> {
  const admin = new kafkajs.Kafka({ brokers, logLevel: kafkajs.logLevel.NOTHING, retry: { retries: 0 } }).admin();
  try {
    await admin.connect();
    return await use(admin);
  } finally {
    await admin.disconnect();
  }
}

export function brokerAnswers(brokers: string[]): Promise<boolean> {
  return withAdmin(brokers, async (admin) => {
    // After a restart the broker answers a moment before it leads its partitions.
    for (const topic of await admin.listTopics()) await admin.fetchTopicOffsets(topic);
    return (await admin.describeCluster()).brokers.length > 0;
  });
}

/**
 * Returns once every partition serves. kafkajs's own `waitForLeaders` is not enough: a KRaft broker hears of a topic
 * after the controller has confirmed it, and kafkajs does not retry the errors it gets meanwhile.
 */
export async function createTopic(brokers: string[], topic: string, numPartitions = 1): Promise<void> {
  await withAdmin(brokers, (admin) =>
    admin.createTopics({ topics: [{ topic, numPartitions }], waitForLeaders: false }),
  );
  await waitUntil(`the topic ${topic}`, () =>
    withAdmin(brokers, async (admin) => {
      // Asking for the offsets of a topic that the broker does not know yet could create it with one partition.
      const known = (await admin.listTopics()).includes(topic);
      return known && (await admin.fetchTopicOffsets(topic)).length > 0;
    }),
  );
}
