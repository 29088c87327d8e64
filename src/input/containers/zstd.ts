import { setImmediate as nextTurn } from 'node:timers/promises';
import { Decompress } from 'fzstd';
import { type Chunks, copies } from './bytes.js';
import { asDamage, unsupported } from './input-file.js';
import type { Meter } from './limits.js';
import { Xxh64 } from './xxh64.js';

const MAGIC = Buffer.from('28b52ffd', 'hex');
const SKIPPABLE = 0x184d2a5;
const BLOCK_BYTES = 1 << 17;
const REPEATED_BYTE = 1;
/** fzstd shifts its whole window after each block, and misreads distances of 64 MB and more. */
const MAX_WINDOW_BYTES = 32 << 20;
/** Shifting this many bytes costs about as much as unpacking one. */
const SHIFTS_PER_BYTE = 256;

class ByteReader {
  taken = 0;
  private held: Buffer = Buffer.alloc(0);

  constructor(private readonly source: AsyncGenerator<Buffer>) {}

  async has(count: number): Promise<boolean> {
    while (this.held.length < count) {
      const next = await this.source.next();
      if (next.done) return false;
      this.held = Buffer.concat([this.held, next.value]);
    }
    return true;
  }

  async take(count: number): Promise<Buffer> {
    if (!(await this.has(count))) throw new Error('it ends inside a frame');
    const bytes = this.held.subarray(0, count);
    this.held = this.held.subarray(count);
    this.taken += count;
    return bytes;
  }

  /** Little-endian, of any width. */
  async number(width: number): Promise<number> {
    return (await this.take(width)).reduceRight((value, byte) => value * 256 + byte, 0);
  }
}

async function readHeader(name: string, input: ByteReader) {
  const flags = await input.number(1);
  const isOneSegment = (flags & 0x20) !== 0;
  const window = isOneSegment ? null : await input.number(1);
  if (await input.number([0, 1, 2, 4][flags & 3]))
    throw unsupported(
      name,
      'compressed with a zstd dictionary',
      'Pipe it in: zstdcat -D DICTIONARY FILE | churnstream ... -',
    );
  const width = [isOneSegment ? 1 : 0, 2, 4, 8][flags >> 6];
  const size = width === 0 ? null : (await input.number(width)) + (width === 2 ? 256 : 0);
  const windowBytes = window === null ? Infinity : 2 ** (10 + (window >> 3)) * (1 + (window & 7) / 8);
  return { size, windowBytes: Math.min(windowBytes, size ?? Infinity), hasChecksum: (flags & 4) !== 0 };
}

const isLast = (block: Buffer | undefined): boolean => block !== undefined && (block[0] & 1) === 1;

async function readBlock(input: ByteReader): Promise<Buffer> {
  const header = await input.take(3);
  const size = header.readUIntLE(0, 3) >> 3;
  if (size > BLOCK_BYTES) throw new Error('a block is too large');
  return Buffer.concat([header, await input.take(((header[0] >> 1) & 3) === REPEATED_BYTE ? 1 : size)]);
}

/** fzstd is given one block at a time, since a few bytes of input may unpack to gigabytes. */
async function* readFrame(name: string, input: ByteReader, spend: (bytes: number) => void): AsyncGenerator<Buffer> {
  const { size, windowBytes, hasChecksum } = await readHeader(name, input);
  // A short frame needs less than it declares: a writer that is fed by a pipe cannot know how much will come.
  const ahead: Buffer[] = [];
  do ahead.push(await readBlock(input));
  while (!isLast(ahead.at(-1)) && ahead.length * BLOCK_BYTES < Math.min(windowBytes, MAX_WINDOW_BYTES));
  const needed = Math.min(windowBytes, isLast(ahead.at(-1)) ? ahead.length * BLOCK_BYTES : Infinity);
  if (needed > MAX_WINDOW_BYTES)
    throw unsupported(
      name,
      'compressed with a zstd window of over 32 MB',
      'Pipe it in: zstdcat --long=31 FILE | churnstream ... -',
    );
  const exponent = Math.ceil(Math.log2(Math.max(needed, BLOCK_BYTES)));
  const ready: Buffer[] = [];
  const decoder = new Decompress((bytes) => ready.push(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)));
  decoder.push(Buffer.from([...MAGIC, 0, (exponent - 10) << 3]));
  const checksum = hasChecksum ? new Xxh64() : null;
  let unpacked = 0;
  for (let block: Buffer | undefined; !isLast(block); ) {
    block = ahead.shift() ?? (await readBlock(input));
    // In two parts, or fzstd would keep every block that it was given.
    decoder.push(block.subarray(0, 1));
    decoder.push(block.subarray(1), isLast(block));
    const bytes = ready.length === 1 ? ready[0] : Buffer.concat(ready);
    ready.length = 0;
    unpacked += bytes.length;
    spend(Math.max(bytes.length, 2 ** exponent / SHIFTS_PER_BYTE));
    checksum?.update(bytes);
    yield bytes;
    await nextTurn();
  }
  if (unpacked !== (size ?? unpacked)) throw new Error('a frame has the wrong size');
  if (checksum && checksum.digest() !== (await input.number(4))) throw new Error('the checksum does not match');
}

export async function* readZstd(name: string, packed: Chunks, meter: Meter): AsyncGenerator<Buffer> {
  const source = copies(packed);
  const input = new ByteReader(source);
  let spent = 0;
  const spend = (bytes: number): void => {
    spent += bytes;
    meter(spent, input.taken);
  };
  try {
    while (await input.has(1)) {
      const magic = await input.take(4);
      if (magic.equals(MAGIC)) yield* readFrame(name, input, spend);
      else if (magic.readUInt32LE() >>> 4 !== SKIPPABLE) throw new Error('other data follows a frame');
      else
        for (let left = await input.number(4); left > 0; left -= BLOCK_BYTES)
          await input.take(Math.min(left, BLOCK_BYTES));
    }
  } catch (error) {
    throw asDamage(name, 'zstd', error);
  } finally {
    await source.return(undefined);
  }
}
