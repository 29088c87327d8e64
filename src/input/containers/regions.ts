import { randomUUID } from 'node:crypto';
import { type FileHandle, open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { constants, createBrotliCompress, createBrotliDecompress } from 'node:zlib';
import { ChurnstreamError, isDiskFull, messageOf } from '../../support/errors.js';
import { type Chunks, through } from './bytes.js';

/** Bytes that can be read in any order: a stretch of a named file or of the scratch file. */
export interface Region {
  file: string | FileHandle;
  start: number;
  size: number;
}

export interface OpenRegion {
  /** Resolves to the number of bytes read. */
  read(into: Buffer, position: number): Promise<number>;
  close(): Promise<void>;
}

const CHUNK_BYTES = 1 << 18;

export const partOf = (region: Region, start: number, size: number): Region => ({
  file: region.file,
  start: region.start + start,
  size,
});

/** A named file is open only while it is read, since a folder may hold thousands. A size of Infinity suits a pipe. */
export async function openRegion({ file, start, size }: Region): Promise<OpenRegion> {
  const handle = typeof file === 'string' ? await open(file) : file;
  return {
    async read(into, position) {
      const length = Math.max(0, Math.min(into.length, size - position));
      return (await handle.read(into, 0, length, size === Infinity ? null : start + position)).bytesRead;
    },
    close: async () => (handle === file ? undefined : handle.close()),
  };
}

/** Fills one buffer while the other is being parsed. */
export async function* readRegion(region: Region): AsyncGenerator<Buffer> {
  const source = await openRegion(region);
  let [next, spare] = [0, 1].map(() => Buffer.allocUnsafe(Math.min(CHUNK_BYTES, region.size)));
  let position = 0;
  let reading = source.read(next, position);
  try {
    for (let bytes = await reading; bytes > 0; bytes = await reading) {
      [next, spare] = [spare, next];
      position += bytes;
      reading = source.read(next, position);
      // A failure is raised when this read is awaited, not while the consumer is busy.
      reading.catch(() => {});
      yield spare.subarray(0, bytes);
    }
  } finally {
    await source.close();
  }
}

function cannotUnpack(error: unknown): never {
  const full = isDiskFull(error);
  const message = `Cannot unpack into ${tmpdir()}: ${messageOf(error)}. Point TMPDIR at a folder with room.`;
  throw new ChurnstreamError(full ? 'store_full' : 'unavailable', message, { cause: error });
}

/** Gives streams a place on disk, one after another. The file has no name, so not even a kill leaves it behind. */
export class Scratch {
  private file: FileHandle | null = null;
  private size = 0;

  async keep(chunks: Chunks): Promise<Region> {
    if (!this.file) {
      const path = join(tmpdir(), `churnstream-${randomUUID()}`);
      this.file = await open(path, 'ax+', 0o600).catch(cannotUnpack);
      await unlink(path).catch(cannotUnpack);
    }
    const start = this.size;
    for await (const chunk of chunks) {
      await this.file.appendFile(chunk).catch(cannotUnpack);
      this.size += chunk.length;
    }
    return { file: this.file, start, size: this.size - start };
  }

  /** For what will be read only from start to end. It takes about as much room as it did in its archive. */
  async keepPacked(chunks: Chunks): Promise<() => Chunks> {
    const params = { [constants.BROTLI_PARAM_QUALITY]: 1, [constants.BROTLI_PARAM_LGWIN]: 18 };
    const region = await this.keep(through(chunks, createBrotliCompress({ params, chunkSize: 1 << 16 })));
    return () => through(readRegion(region), createBrotliDecompress({ chunkSize: CHUNK_BYTES }));
  }

  async close(): Promise<void> {
    await this.file?.close();
  }
}
