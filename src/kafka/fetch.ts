import type { Connection } from './connection.js';
import { brokerOf, createErrorFromCode, type Decoder, exchange, fetchRequest } from './internals.js';
import { type RecordBatch, splitBatches } from './record-batches.js';
import { byTopic, type TopicPartition } from './topics.js';

export interface FetchPosition extends TopicPartition {
  offset: number;
}

export interface Fetched extends TopicPartition {
  /** Such as an offset out of range, or a leader that has moved. */
  error: Error | null;
  /** The partition's end, as in `PartitionInfo`. */
  end: number;
  /** The first may begin before the offset asked for. */
  batches: RecordBatch[];
}

const PARTITION_BYTES = 1 << 20;
const REPLY_BYTES = 16 << 20;
const AS_CONSUMER = -1;

function decodePartition(decoder: Decoder, topic: string): Fetched {
  const [partition, errorCode] = [decoder.readInt32(), decoder.readInt16()];
  decoder.forward(8); // high watermark
  const end = Number(decoder.readInt64().toString());
  decoder.forward(8); // log start
  const aborted = decoder.readArray(() => ({
    producerId: decoder.readInt64().toString(),
    firstOffset: Number(decoder.readInt64().toString()),
  }));
  decoder.forward(4); // preferred replica
  const records = decoder.readBytes();
  const error = errorCode === 0 ? null : createErrorFromCode(errorCode);
  return { topic, partition, error, end, batches: records ? splitBatches(records, aborted) : [] };
}

function decodeReply(decoder: Decoder): { clientSideThrottleTime: number; partitions: Fetched[] } {
  const [clientSideThrottleTime, errorCode] = [decoder.readInt32(), decoder.readInt16()];
  if (errorCode !== 0) throw createErrorFromCode(errorCode);
  decoder.forward(4); // session
  const topics = decoder.readArray(() => {
    const topic = decoder.readString();
    return decoder.readArray(() => decodePartition(decoder, topic));
  });
  return { clientSideThrottleTime, partitions: topics.flat() };
}

/**
 * Reads committed messages from one broker, waiting up to `maxWaitMs` for the first. When the reply cannot hold
 * something of every partition, those listed first are served.
 */
export function fetchFrom(
  connection: Connection,
  leader: number,
  positions: FetchPosition[],
  maxWaitMs: number,
): Promise<Fetched[]> {
  const topics = byTopic(positions.map((at) => ({ ...at, fetchOffset: at.offset, maxBytes: PARTITION_BYTES })));
  const limits = { maxWaitTime: maxWaitMs, minBytes: 1, maxBytes: REPLY_BYTES };
  const request = fetchRequest({ replicaId: AS_CONSUMER, ...limits, topics });
  return connection.use(async (cluster) => {
    const reply = await exchange(await brokerOf(cluster, leader), request, decodeReply);
    return reply.partitions;
  });
}
