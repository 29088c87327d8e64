import { createRequire } from 'node:module';
import fc from 'fast-check';
import kafkajs from 'kafkajs';
import snappy from 'snappyjs';
import { describe, expect, it } from 'vitest';
import { decompress } from '../../src/kafka/codecs.js';
import { type AbortedTransaction, readRecords, splitBatches } from '../../src/kafka/record-batches.js';

const inside = (path: string) => createRequire(import.meta.url)(`kafkajs/src/${path}`);
const { RecordBatch } = inside('protocol/recordBatch/v0');
const [Record, Encoder, Decoder] = ['recordBatch/record/v0', 'encoder', 'decoder'].map((name) =>
  inside(`protocol/${name}`),
);
const decodeMessages = inside('protocol/requests/fetch/v4/decodeMessages');
const TheirBatch = inside('consumer/batch');

const CONTROL_BYTE = 22;
const [ABORT, COMMIT] = [Buffer.from([0, 0, 0, 0]), Buffer.from([0, 0, 0, 1])];

const bytes = fc.uint8Array({ maxLength: 300, size: 'max' }).map((array) => Buffer.from(array));
const record = fc.record({
  // kafkajs takes any message with the abort marker's key for a marker.
  key: fc.option(bytes.filter((key) => !key.equals(ABORT))),
  value: fc.option(bytes),
  headers: fc.dictionary(fc.constantFrom('a', 'trace'), bytes),
  timestampDelta: fc.integer({ min: -(2 ** 40), max: 2 ** 40 }),
  skipped: fc.nat(200),
});
const step = fc.record({
  records: fc.array(record, { minLength: 1, maxLength: 6 }),
  compression: fc.constantFrom(kafkajs.CompressionTypes.None, kafkajs.CompressionTypes.GZIP),
  producerId: fc.option(fc.integer({ min: 1, max: 3 }), { freq: 3 }),
  marker: fc.constantFrom(null, null, ABORT, COMMIT),
});

/** A partition's log as kafkajs encodes it, with the gaps of compaction and interleaved transactions. */
async function logOf(start: number, steps: (typeof step extends fc.Arbitrary<infer Step> ? Step : never)[]) {
  const [parts, aborted, open]: [Buffer[], AbortedTransaction[], Map<number, number>] = [[], [], new Map()];
  let firstOffset = start;
  const append = async (fields: object, records: { skipped: number }[]) => {
    let delta = -1;
    const encoded = records.map((each) => {
      delta += each.skipped + 1;
      return Record({ ...each, offsetDelta: delta });
    });
    parts.push((await RecordBatch({ ...fields, firstOffset, lastOffsetDelta: delta, records: encoded })).buffer);
    firstOffset += delta + 1;
  };
  for (const { records, compression, producerId, marker } of steps) {
    const transaction = producerId === null ? {} : { producerId, transactional: true };
    if (producerId !== null && !open.has(producerId)) open.set(producerId, firstOffset);
    await append({ compression, ...transaction }, records);
    if (producerId === null || !marker) continue;
    await append(transaction, [{ key: marker, value: Buffer.alloc(6), skipped: 0 } as { skipped: number }]);
    parts[parts.length - 1][CONTROL_BYTE] |= 0x20;
    if (marker === ABORT) aborted.push({ producerId: String(producerId), firstOffset: open.get(producerId) as number });
    open.delete(producerId);
  }
  return { log: Buffer.concat(parts), aborted: aborted.sort((a, b) => a.firstOffset - b.firstOffset) };
}

function ours(log: Buffer, aborted: AbortedTransaction[] = []) {
  const found: [number, string | null][] = [];
  for (const batch of splitBatches(log, aborted).filter(({ counts }) => counts)) {
    readRecords(batch, (offset, from, start, end) => {
      found.push([offset, start < 0 ? null : from.toString('hex', start, end)]);
    });
  }
  return found;
}

describe('record batches', () => {
  it('give the offsets and values that kafkajs gives, wherever the reply is cut', async () => {
    let [compared, withAborts] = [0, 0];
    const starts = fc.constantFrom(0, 2 ** 31 - 3, 2 ** 32 - 3, 2 ** 40);
    const property = fc.asyncProperty(
      starts,
      fc.array(step, { minLength: 1 }),
      fc.nat(300),
      async (start, steps, cut) => {
        const { log: whole, aborted } = await logOf(start, steps);
        const log = whole.subarray(0, Math.max(61, whole.length - cut));
        const messages = await decodeMessages(new Decoder(new Encoder().writeBytes(log).buffer));
        const theirs = new TheirBatch('t', start, { messages, abortedTransactions: aborted }).messages;
        expect(ours(log, aborted)).toEqual(
          theirs.map(({ offset, value }: kafkajs.KafkaMessage) => [Number(offset), value?.toString('hex') ?? null]),
        );
        compared += theirs.length;
        withAborts += Math.sign(aborted.length);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 200 });
    expect(compared).toBeGreaterThan(1000);
    expect(withAborts).toBeGreaterThan(50);
  });

  it('refuse a damaged batch, an unknown codec and an old format', async () => {
    const records = [{ key: null, value: Buffer.from('{}'), headers: {}, timestampDelta: 0, skipped: 0 }];
    const { log } = await logOf(0, [{ records, compression: 0, producerId: null, marker: null }]);
    const withByte = (at: number, byte: number) => () => ours(Buffer.from(log).fill(byte, at, at + 1));
    expect(ours(log)).toEqual([[0, '7b7d']]);
    expect(withByte(60, 2)).toThrow('cut short');
    expect(withByte(CONTROL_BYTE, 7)).toThrow('codec 7 is unknown');
    expect(withByte(16, 1)).toThrow('before Kafka 0.11');
  });
});

it('Snappy is read without the framing that Java adds, as librdkafka sends it', () => {
  const text = Buffer.from('NextSong '.repeat(100));
  expect(decompress(kafkajs.CompressionTypes.Snappy, snappy.compress(text))).toEqual(text);
});
