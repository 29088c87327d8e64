import { gunzipSync } from 'node:zlib';
import { decompress as unzstd } from 'fzstd';
import lz4 from 'lz4js';
import snappy from 'snappyjs';

/** The Java client's Snappy: this mark, two version numbers, then blocks that each begin with their length. */
const XERIAL_MARK = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_HEADER_BYTES = 16;

function unsnappy(bytes: Buffer): Buffer {
  if (!bytes.subarray(0, XERIAL_MARK.length).equals(XERIAL_MARK)) return snappy.uncompress(bytes);
  const blocks: Buffer[] = [];
  for (let at = XERIAL_HEADER_BYTES; at < bytes.length; ) {
    const end = at + 4 + bytes.readUInt32BE(at);
    blocks.push(snappy.uncompress(bytes.subarray(at + 4, end)));
    at = end;
  }
  return blocks.length === 1 ? blocks[0] : Buffer.concat(blocks);
}

/** In the order of the numbers that Kafka gives them. */
const DECOMPRESSORS: ((bytes: Buffer) => Uint8Array)[] = [
  (bytes) => bytes,
  (bytes) => gunzipSync(bytes),
  unsnappy,
  (bytes) => lz4.decompress(bytes),
  (bytes) => unzstd(bytes),
];

export function decompress(codec: number, bytes: Buffer): Buffer {
  if (codec >= DECOMPRESSORS.length) throw new Error(`compression codec ${codec} is unknown`);
  const plain = DECOMPRESSORS[codec](bytes);
  return Buffer.isBuffer(plain) ? plain : Buffer.from(plain.buffer, plain.byteOffset, plain.length);
}
