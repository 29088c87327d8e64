import { setTimeout as sleep } from 'node:timers/promises';
import kafkajs, { type Cluster, type PartitionMetadata } from 'kafkajs';
import snappy from 'snappyjs';
import { ChurnstreamError } from '../support/errors.js';
import { MINUTE_MS, SECOND_MS } from '../support/time.js';
import { Connection, PROMPT_MS } from './connection.js';
import { errorTypeOf } from './errors.js';
import { brokerOf } from './internals.js';
import type { KafkaAccess } from './settings.js';
import { refreshTopics } from './topics.js';

const { CompressionCodecs, CompressionTypes, ConfigResourceTypes, Partitioners } = kafkajs;

CompressionCodecs[CompressionTypes.Snappy] = () => ({
  compress: ({ buffer }: { buffer: Buffer }) => snappy.compress(buffer),
});
const CODECS = { none: CompressionTypes.None, gzip: CompressionTypes.GZIP, snappy: CompressionTypes.Snappy };

export interface OutgoingMessage {
  key: string | null;
  value: Buffer;
}

export interface ProducerOptions {
  /** For a topic that has to be created. Left out, the broker's default. */
  partitions?: number;
  compression?: keyof typeof CODECS;
  /** How long to keep trying when Kafka goes away during a `send`. */
  patienceMs?: number;
  onRetry?(error: ChurnstreamError): void;
}

const DEFAULT_BATCH_BYTES = 1_000_000;
/** Generous allowances for the framing of a batch and of a message in it. */
const BATCH_OVERHEAD_BYTES = 128;
const MESSAGE_OVERHEAD_BYTES = 32;
const NEW_TOPIC_MS = 10 * SECOND_MS;
const RETRY_MS = 200;
const TOO_LARGE = /MESSAGE_TOO_LARGE|RECORD_LIST_TOO_LARGE/;
const SEQUENCE_LOST = /OUT_OF_ORDER_SEQUENCE|UNKNOWN_PRODUCER_ID|INVALID_PRODUCER_EPOCH/;

/** The broker drops a batch whose producer and sequence number it has seen, so a resend makes no duplicate. */
interface Sequences {
  producerId: number;
  producerEpoch: number;
  next: number[];
}

/** Sends to one topic, in order, with the Java client's choice of partition for a key. Call `send` one at a time. */
export class TopicProducer {
  private readonly connection: Connection;
  private readonly partitioner = Partitioners.DefaultPartitioner();
  private partitions: PartitionMetadata[] = [];
  private batchBytes = DEFAULT_BATCH_BYTES;
  private sequences: Sequences | null = null;

  constructor(
    access: KafkaAccess,
    private readonly topic: string,
    private readonly options: ProducerOptions = {},
  ) {
    this.connection = new Connection(access);
  }

  /** Creates the topic if it is missing. */
  async prepare(): Promise<{ created: boolean; partitions: number }> {
    const { connection, topic, options } = this;
    let created = false;
    const refresh = (): Promise<void> => connection.use((cluster) => this.refresh(cluster), PROMPT_MS);
    await refresh().catch(async (error: ChurnstreamError) => {
      if (error.code !== 'not_found') throw error;
      const topics = [{ topic, numPartitions: options.partitions }];
      created = await connection.administer((admin) => admin.createTopics({ topics, waitForLeaders: false }));
      await retrying(NEW_TOPIC_MS, refresh);
    });
    this.batchBytes = Math.min(this.batchBytes, await this.topicLimit());
    return { created, partitions: this.partitions.length };
  }

  /** Returns the messages that are too large for the topic. All others have been stored by every in-sync replica. */
  async send<Message extends OutgoingMessage>(messages: Message[]): Promise<Message[]> {
    const refused: Message[] = [];
    for (const chunk of chunksOf(messages, this.batchBytes - BATCH_OVERHEAD_BYTES)) {
      try {
        await this.sendChunk(chunk);
      } catch (error) {
        // Part of the chunk may have been stored, so its sequence numbers cannot be used for other messages.
        this.sequences = null;
        if (!TOO_LARGE.test(errorTypeOf(error) ?? '')) throw error;
        if (chunk.length > 1) {
          this.batchBytes /= 2;
          throw error;
        }
        refused.push(...chunk);
      }
    }
    return refused;
  }

  close(): void {
    this.connection.close();
  }

  private async refresh(cluster: Cluster): Promise<void> {
    await refreshTopics(cluster, [this.topic]);
    this.partitions = cluster.findTopicPartitionMetadata(this.topic);
  }

  /** An ACL may hide it. */
  private async topicLimit(): Promise<number> {
    const resources = [{ type: ConfigResourceTypes.TOPIC, name: this.topic, configNames: ['max.message.bytes'] }];
    const described = await this.connection
      .administer((admin) => admin.describeConfigs({ resources, includeSynonyms: false }))
      .catch(() => null);
    return Number(described?.resources[0]?.configEntries[0]?.configValue ?? Infinity);
  }

  private sendChunk(chunk: OutgoingMessage[]): Promise<void> {
    const { topic, partitions: partitionMetadata, options } = this;
    const batches = partitionMetadata.map((): OutgoingMessage[] => []);
    for (const message of chunk) batches[this.partitioner({ topic, partitionMetadata, message })].push(message);
    const attempt = (): Promise<void> => this.connection.use((cluster) => this.write(cluster, batches));
    return retrying(options.patienceMs ?? 0, attempt, (error) => {
      if (SEQUENCE_LOST.test(errorTypeOf(error) ?? '')) this.sequences = null;
      options.onRetry?.(error);
    });
  }

  private async write(cluster: Cluster, batches: OutgoingMessage[][]): Promise<void> {
    const { topic } = this;
    await this.refresh(cluster);
    const filled = batches.flatMap((messages, partition) => (messages.length > 0 ? [partition] : []));
    const leaders = Object.entries(cluster.findLeaderForPartitions(topic, filled));
    if (leaders.flatMap(([, ids]) => ids).length < filled.length) {
      throw new ChurnstreamError('conflict', `The topic ${topic} was recreated with fewer partitions`);
    }
    if (!this.sequences) {
      const broker = await brokerOf(cluster, leaders[0][0]);
      const { producerId, producerEpoch } = await broker.initProducerId({ transactionTimeout: MINUTE_MS });
      this.sequences = { producerId, producerEpoch, next: [] };
    }
    const { next, ...producer } = this.sequences;
    const compression = CODECS[this.options.compression ?? 'none'];
    const writes = leaders.map(async ([leader, ids]) => {
      const partitions = ids.map((id) => ({ partition: id, firstSequence: next[id] ?? 0, messages: batches[id] }));
      const broker = await brokerOf(cluster, leader);
      await broker.produce({ ...producer, compression, topicData: [{ topic, partitions }] });
    });
    await Promise.all(writes);
    for (const id of filled) next[id] = ((next[id] ?? 0) + batches[id].length) % 2 ** 31;
  }
}

/** A message that is over the limit by itself gets a chunk of its own. */
function* chunksOf<Message extends OutgoingMessage>(messages: Message[], limitBytes: number): Generator<Message[]> {
  let [start, bytes] = [0, 0];
  for (const [i, { key, value }] of messages.entries()) {
    const size = value.length + Buffer.byteLength(key ?? '') + MESSAGE_OVERHEAD_BYTES;
    if (i > start && bytes + size > limitBytes) {
      yield messages.slice(start, i);
      [start, bytes] = [i, 0];
    }
    bytes += size;
  }
  if (start < messages.length) yield messages.slice(start);
}

async function retrying(
  patienceMs: number,
  attempt: () => Promise<void>,
  onRetry?: (error: ChurnstreamError) => void,
): Promise<void> {
  const deadline = Date.now() + patienceMs;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      const passing = error instanceof ChurnstreamError && ['unavailable', 'not_found'].includes(error.code);
      if (!passing || TOO_LARGE.test(errorTypeOf(error) ?? '') || Date.now() >= deadline) throw error;
      onRetry?.(error);
      await sleep(RETRY_MS);
    }
  }
}
