import { createRequire } from 'node:module';
import { encodeLines } from '../../src/analysis/simulator/encode.js';
import type { SimulatedRecord } from '../../src/analysis/simulator/record.js';
import { hashText } from '../../src/support/hash.js';

const crc32c: (bytes: Buffer) => number = createRequire(import.meta.url)('kafkajs/src/protocol/recordBatch/crc32C');

export const PARTITIONS = 6;

/**
 * Records already in Kafka's wire format. A producer shares the cores with what is being measured, and sending one of
 * these costs it only a socket write.
 */
export type Parcel = { partition: number; count: number; batch: Buffer }[];

const HEADER_BYTES = 61;
const CHECKED_FROM = 21;
/** More than a record's lengths, deltas and key can take. */
const FRAMING_BYTES = 48;
const NEWLINE = 10;

function writeVarint(out: Buffer, from: number, value: number): number {
  let [at, rest] = [from, (value << 1) ^ (value >> 31)];
  for (; rest > 127; rest >>>= 7) out[at++] = (rest & 127) | 128;
  out[at] = rest;
  return at + 1;
}

/** An uncompressed record batch of format 2, keyed by user. */
function encodeBatch(records: SimulatedRecord[]): Buffer {
  const lines = encodeLines(records);
  const out = Buffer.allocUnsafe(HEADER_BYTES + lines.length + records.length * FRAMING_BYTES);
  const head = Buffer.alloc(FRAMING_BYTES);
  let [at, start] = [HEADER_BYTES, 0];
  for (const [index, { userId }] of records.entries()) {
    const end = lines.indexOf(NEWLINE, start);
    // The attributes and the timestamp's delta stay 0.
    let headBytes = writeVarint(head, writeVarint(head, 2, index), userId.length || -1);
    headBytes = writeVarint(head, headBytes + head.write(userId, headBytes, 'latin1'), end - start);
    at = writeVarint(out, at, headBytes + end - start + 1);
    for (let i = 0; i < headBytes; i++) out[at++] = head[i];
    at += lines.copy(out, at, start, end);
    out[at++] = 0; // headers
    start = end + 1;
  }
  const batch = out.subarray(0, at).fill(0, 0, HEADER_BYTES);
  batch.writeInt32BE(at - 12, 8);
  batch[16] = 2;
  batch.writeInt32BE(records.length - 1, 23);
  for (const timestampAt of [27, 35]) batch.writeBigInt64BE(BigInt(Date.now()), timestampAt);
  batch.fill(255, 43, 57); // no producer id, epoch or sequence
  batch.writeInt32BE(records.length, 57);
  batch.writeUInt32BE(crc32c(batch.subarray(CHECKED_FROM)), 17);
  return batch;
}

export function pack(records: SimulatedRecord[]): Parcel {
  const byPartition = Array.from({ length: PARTITIONS }, (): SimulatedRecord[] => []);
  for (const record of records) {
    // The seed keeps partitions from lining up with the store's shards.
    byPartition[(record.userId ? hashText(record.userId, 1) : record.sessionId) % PARTITIONS].push(record);
  }
  return byPartition.flatMap((own, partition) =>
    own.length > 0 ? [{ partition, count: own.length, batch: encodeBatch(own) }] : [],
  );
}
