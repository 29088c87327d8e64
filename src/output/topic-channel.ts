import { TopicProducer } from '../kafka/producer.js';
import type { KafkaAccess } from '../kafka/settings.js';
import type { Channel } from './channel.js';

export function topicChannel(access: KafkaAccess, topic: string): Channel {
  const producer = new TopicProducer(access, topic);
  let prepared = false;
  return {
    name: `the topic ${topic}`,
    batchSize: 500,
    async send(messages) {
      if (!prepared) await producer.prepare();
      // After a failure the topic is looked at again, since it may have been deleted.
      prepared = false;
      const refused = await producer.send(
        messages.map((message) => ({ key: message.userId, value: Buffer.from(JSON.stringify(message)), message })),
      );
      prepared = true;
      return refused.map(({ message, value }) => ({
        message,
        reason: `its ${value.length} bytes are more than the topic's max.message.bytes`,
      }));
    },
    close: () => producer.close(),
  };
}
