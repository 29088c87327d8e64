import type { Cluster } from 'kafkajs';
import { ChurnstreamError } from '../support/errors.js';
import { type Connection, PROMPT_MS } from './connection.js';
import { errorTypeOf } from './errors.js';
import { brokerOf } from './internals.js';
import { readTopicIds } from './topic-ids.js';

export interface TopicPartition {
  topic: string;
  partition: number;
}

export interface PartitionInfo extends TopicPartition {
  leader: number;
  /** Null where the broker has no ids. */
  topicId: string | null;
  /** The first offset that Kafka still has. */
  start: number;
  /** The offset after the last message that is outside any open transaction. */
  end: number;
}

/** Kafka's protocol lists partitions under their topics. */
export function byTopic<Item extends TopicPartition>(items: Item[]): { topic: string; partitions: Item[] }[] {
  const topics = [...new Set(items.map(({ topic }) => topic))];
  return topics.map((topic) => ({ topic, partitions: items.filter((item) => item.topic === topic) }));
}

/** kafkajs's error for a missing topic does not say which. */
export const namingMissing =
  (suspects: string[]) =>
  (error: unknown): never => {
    if (errorTypeOf(error) !== 'UNKNOWN_TOPIC_OR_PARTITION') throw error;
    throw new ChurnstreamError('not_found', `The topic ${suspects.join(' or ')} does not exist`, { cause: error });
  };

/** Brings kafkajs's picture of the topics up to date. A missing one gives the code `not_found`. */
export async function refreshTopics(cluster: Cluster, topics: string[]): Promise<void> {
  for (const topic of topics) await cluster.addTargetTopic(topic).catch(namingMissing([topic]));
  await cluster.refreshMetadata().catch(namingMissing(topics));
}

async function topicIdsOf(cluster: Cluster, topics: string[]): Promise<Map<string, string>> {
  const [{ leader }] = cluster.findTopicPartitionMetadata(topics[0]);
  return readTopicIds(await brokerOf(cluster, leader), topics);
}

async function describe(cluster: Cluster, topics: string[]): Promise<PartitionInfo[]> {
  await refreshTopics(cluster, topics);
  const partitions = topics.flatMap((topic) =>
    cluster
      .findTopicPartitionMetadata(topic)
      .map(({ partitionId, leader }) => ({ topic, partition: partitionId, leader }))
      .sort((a, b) => a.partition - b.partition),
  );
  const offsetsAt = async (fromBeginning: boolean): Promise<Map<string, number>> => {
    const found = await cluster.fetchTopicsOffset(byTopic(partitions).map((topic) => ({ ...topic, fromBeginning })));
    return new Map(found.flatMap((t) => t.partitions.map((p) => [`${t.topic}/${p.partition}`, Number(p.offset)])));
  };
  const [starts, ends, ids] = await Promise.all([offsetsAt(true), offsetsAt(false), topicIdsOf(cluster, topics)]);
  return partitions.map((info) => {
    const [start = 0, end = 0] = [starts, ends].map((offsets) => offsets.get(`${info.topic}/${info.partition}`));
    return { ...info, topicId: ids.get(info.topic) ?? null, start, end };
  });
}

/** Every partition of the topics, fresh from the brokers. */
export const describeTopics = (connection: Connection, topics: string[]): Promise<PartitionInfo[]> =>
  connection.use((cluster) => describe(cluster, topics), PROMPT_MS);

export const currentTopicIds = (connection: Connection, topics: string[]): Promise<Map<string, string>> =>
  connection.use((cluster) => topicIdsOf(cluster, topics), PROMPT_MS);
