// kafkajs builds several objects, buffers and 64-bit numbers for each message, which costs more than parsing its JSON.
// This finds only each message's offset and where its value lies.
import { decompress } from './codecs.js';

export interface AbortedTransaction {
  producerId: string;
  firstOffset: number;
}

/** Messages as a producer sent them together. Compaction may have removed any of them since. */
export interface RecordBatch {
  firstOffset: number;
  /** The offset after its last. */
  nextOffset: number;
  /** Rises with each change of leader, so it tells a batch from one written at the same offset after a truncation. */
  leaderEpoch: number;
  /** False for a transaction's marker and for an aborted transaction's messages. */
  counts: boolean;
  bytes: Buffer;
}

/** `start` is -1 for a message without a value. `schemaHeader` is there if a header names the value's schema. */
export type OnRecord = (offset: number, bytes: Buffer, start: number, end: number, schemaHeader?: Buffer) => void;

/** Where the fields of a batch's header lie. */
const AT = {
  length: 8,
  leaderEpoch: 12,
  magic: 16,
  attributes: 22,
  lastDelta: 23,
  producer: 43,
  count: 57,
  records: 61,
};
const MAGIC = 2;
const CODEC_BITS = 0x07;
const TRANSACTIONAL_BIT = 0x10;
const CONTROL_BIT = 0x20;
const SCHEMA_HEADER = Buffer.from('__value_schema_id');

/** Returns a function that, given each batch in order, says whether it counts. */
function transactionFilter(aborted: AbortedTransaction[]): (bytes: Buffer, nextOffset: number) => boolean {
  const ahead = aborted.toSorted((a, b) => b.firstOffset - a.firstOffset);
  const aborting = new Set<string>();
  return (bytes, nextOffset) => {
    const attributes = bytes[AT.attributes];
    if (!(attributes & (TRANSACTIONAL_BIT | CONTROL_BIT))) return true;
    while ((ahead.at(-1)?.firstOffset ?? Infinity) < nextOffset) aborting.add(ahead.pop()?.producerId as string);
    const producerId = String(bytes.readBigInt64BE(AT.producer));
    if (!(attributes & CONTROL_BIT)) return !aborting.has(producerId);
    aborting.delete(producerId);
    return false;
  };
}

/** The whole batches in one partition's part of a fetch. The size limit usually cuts the last one short. */
export function splitBatches(records: Buffer, aborted: AbortedTransaction[]): RecordBatch[] {
  const batches: RecordBatch[] = [];
  const counts = transactionFilter(aborted);
  for (let at = 0; at + AT.magic < records.length; ) {
    const end = at + AT.leaderEpoch + records.readUInt32BE(at + AT.length);
    if (end > records.length) break;
    const bytes = records.subarray(at, end);
    const firstOffset = bytes.readUInt32BE(0) * 2 ** 32 + bytes.readUInt32BE(4);
    if (bytes[AT.magic] === MAGIC) {
      const nextOffset = firstOffset + bytes.readInt32BE(AT.lastDelta) + 1;
      const leaderEpoch = bytes.readInt32BE(AT.leaderEpoch);
      batches.push({ firstOffset, nextOffset, leaderEpoch, counts: counts(bytes, nextOffset), bytes });
    } else {
      batches.push({ firstOffset, nextOffset: firstOffset + 1, leaderEpoch: -1, counts: true, bytes });
    }
    at = end;
  }
  return batches;
}

/** Throws if the batch is damaged, possibly after some of its messages. */
export function readRecords({ firstOffset, bytes: batch }: RecordBatch, onRecord: OnRecord): void {
  if (batch[AT.magic] !== MAGIC) throw new Error('it is in a format from before Kafka 0.11');
  const count = batch.readInt32BE(AT.count);
  if (count === 0) return;
  const bytes = decompress(batch[AT.attributes] & CODEC_BITS, batch.subarray(AT.records));
  let at = 0;
  const readVarint = (): number => {
    let zigzag = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = bytes[at++];
      zigzag |= (byte & 0x7f) << shift;
      if (!(byte & 0x80)) return (zigzag >>> 1) ^ -(zigzag & 1);
    }
  };
  const findSchemaHeader = (end: number): Buffer | undefined => {
    let found: Buffer | undefined;
    for (let left = readVarint(); left > 0 && at < end; left--) {
      const nameLength = Math.max(0, readVarint());
      const isWanted = nameLength === SCHEMA_HEADER.length && SCHEMA_HEADER.equals(bytes.subarray(at, at + nameLength));
      at += nameLength;
      const length = Math.max(0, readVarint());
      if (isWanted) found = bytes.subarray(at, Math.min(end, at + length));
      at += length;
    }
    return found;
  };
  for (let i = 0; i < count; i++) {
    const length = readVarint();
    const end = at + length;
    at++; // attributes
    readVarint(); // timestamp
    const offset = firstOffset + readVarint();
    const keyLength = readVarint();
    if (keyLength > 0) at += keyLength;
    const valueLength = readVarint();
    const start = valueLength < 0 ? -1 : at;
    if (valueLength > 0) at += valueLength;
    if (end > bytes.length || at > end) throw new Error('a message is cut short');
    onRecord(offset, bytes, start, start + valueLength, bytes[at] === 0 ? undefined : findSchemaHeader(end));
    at = end;
  }
}
