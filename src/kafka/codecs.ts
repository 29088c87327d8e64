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

const ZSTD = { magic: 0xfd2fb528, flagsAt: 4, windowAt: 5, blocksAt: 6, checksumFlag: 0x04, blockBytes: 1 << 17 };
const [RUN_BLOCK, COMPRESSED_BLOCK] = [1, 2];

/**
 * The Java client declares a 2 MB window and no size, and fzstd then clears and shifts the whole window for each batch.
 * No frame looks further back than its own length, which its blocks bound, so the header can say that instead.
 */
function narrowWindow(frame: Buffer): Buffer {
  if (frame.readUInt32LE(0) !== ZSTD.magic || (frame[ZSTD.flagsAt] & ~ZSTD.checksumFlag) !== 0) return frame;
  let atMost = 0;
  for (let at = ZSTD.blocksAt, last = 0; !last; ) {
    const header = frame.readUIntLE(at, 3);
    const [type, size] = [(header >> 1) & 3, header >> 3];
    last = header & 1;
    atMost += type === COMPRESSED_BLOCK ? ZSTD.blockBytes : size;
    at += 3 + (type === RUN_BLOCK ? 1 : size);
  }
  const exponent = Math.ceil(Math.log2(Math.max(1, atMost / 1024)));
  frame[ZSTD.windowAt] = Math.min(frame[ZSTD.windowAt], exponent << 3);
  return frame;
}

/** In the order of the numbers that Kafka gives them. */
const DECOMPRESSORS: ((bytes: Buffer) => Uint8Array)[] = [
  (bytes) => bytes,
  (bytes) => gunzipSync(bytes),
  unsnappy,
  (bytes) => lz4.decompress(bytes),
  (bytes) => unzstd(narrowWindow(bytes)),
];

export function decompress(codec: number, bytes: Buffer): Buffer {
  if (codec >= DECOMPRESSORS.length) throw new Error(`compression codec ${codec} is unknown`);
  const plain = DECOMPRESSORS[codec](bytes);
  return Buffer.isBuffer(plain) ? plain : Buffer.from(plain.buffer, plain.byteOffset, plain.length);
}
