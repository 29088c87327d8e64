import { open, readdir, realpath, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { ChurnstreamError, messageOf } from '../../support/errors.js';
import type { FileOptions, Format } from '../config.js';
import { type Chunks, copies, decompress, type Peeked, peek, toUtf8 } from '../containers/bytes.js';
import { detectTextFormat } from './detect.js';

export interface InputFile {
  /** As messages call it. */
  name: string;
  /** Its base name, then those of the archives that it lies in, innermost first. */
  baseNames: string[];
  /** Whether `read` may be called more than once. */
  readsAgain: boolean;
  /** Null for a pipe or standard input, which can be read only once. */
  path: string | null;
  /** As stored. Infinity when unknown. */
  bytes: number;
  /** A chunk is valid only until the next is asked for. */
  read(): Chunks;
}

export type Content =
  | { format: 'parquet'; rows(wanted: (column: string) => boolean): AsyncIterable<Record<string, unknown>[]> }
  | ({ format: Exclude<Format, 'parquet' | 'xlsx'> } & Peeked);

const STREAMED = { readsAgain: false, path: null, bytes: Infinity };
const CHUNK_BYTES = 1 << 18;
/** Markers and checksums that Spark, Hadoop and desktops leave beside data, and a folder's own documentation. */
const NOT_DATA = /^[._]|^~\$|\.crc$|\.md$|_\$folder\$$|^(readme|license)(\.txt)?$|^(thumbs\.db|desktop\.ini)$/i;

export function cannotRead(name: string, error: unknown): ChurnstreamError {
  if (error instanceof ChurnstreamError) return error;
  const { code = '' } = error as NodeJS.ErrnoException;
  let cause = code === 'ENOENT' ? 'there is no such file or folder' : messageOf(error);
  if (String(code).startsWith('Z_')) cause = `its gzip data is damaged or cut short (${cause})`;
  return new ChurnstreamError('bad_input', `Cannot read ${name}: ${cause}`, { cause: error });
}

/** Fills one buffer while the other is being parsed. */
async function* readChunks(path: string): AsyncGenerator<Buffer> {
  const file = await open(path);
  const fill = (chunk: Buffer) => file.read(chunk, 0, CHUNK_BYTES, null);
  let spare: Buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  let reading = fill(Buffer.allocUnsafe(CHUNK_BYTES));
  try {
    for (let read = await reading; read.bytesRead > 0; read = await reading) {
      reading = fill(spare);
      // A failure is raised when this read is awaited, not while the consumer is busy.
      reading.catch(() => {});
      spare = read.buffer;
      yield read.buffer.subarray(0, read.bytesRead);
    }
  } finally {
    await file.close();
  }
}

async function filesAt(path: string, foldersSeen: Set<string>): Promise<InputFile[]> {
  const info = await stat(path).catch((error) => Promise.reject(cannotRead(path, error)));
  const read = (): Chunks => readChunks(path);
  const named = { name: path, baseNames: [basename(path)], read };
  if (info.isFile()) return [{ ...named, readsAgain: true, path, bytes: info.size }];
  if (!info.isDirectory()) return [{ ...named, ...STREAMED }];
  const folder = await realpath(path);
  if (foldersSeen.has(folder)) return [];
  foldersSeen.add(folder);
  const names = await readdir(path).catch((error) => Promise.reject(cannotRead(path, error)));
  const files: InputFile[][] = [];
  for (const name of names.sort()) if (!NOT_DATA.test(name)) files.push(await filesAt(join(path, name), foldersSeen));
  return files.flat();
}

/** The files that paths stand for: `-` is standard input, and a folder is everything in and below it, by name. */
export async function listFiles(paths: string[]): Promise<InputFile[]> {
  const files: InputFile[][] = [];
  for (const [index, path] of paths.entries()) {
    if (path !== '-') files.push(await filesAt(path, new Set()));
    else if (paths.indexOf('-') === index)
      files.push([{ name: 'standard input', baseNames: ['standard input'], ...STREAMED, read: () => process.stdin }]);
    if (files.at(-1)?.length === 0) throw new ChurnstreamError('bad_input', `The folder ${path} holds no data files`);
  }
  return files.flat();
}

/** Each file of data, which can be read until the next is asked for. */
export async function* eachFile(paths: string[], order: 'by name' | 'smallest first'): AsyncGenerator<InputFile> {
  const files = await listFiles(paths);
  yield* order === 'by name' ? files : files.sort((a, b) => a.bytes - b.bytes || 0);
}

/** Undoes compression and encoding, and tells the format. */
export async function openContent(
  file: InputFile,
  { inputFormat, encoding, timeZone }: FileOptions & { timeZone?: string },
): Promise<Content> {
  const stored = await peek(file.read());
  const plain = await decompress(file.name, stored);
  if (inputFormat === 'parquet' || (!inputFormat && plain.head.toString('latin1', 0, 4) === 'PAR1')) {
    const { readParquet } = await import('./parquet.js');
    // Parquet is read from its end, so one that comes as a stream has to be held whole.
    const seekable = plain === stored ? file.path : null;
    const source = seekable ?? (await buffer(copies(plain.chunks)));
    if (seekable) for await (const _ of plain.chunks) break;
    return { format: 'parquet', rows: (wanted) => readParquet(source, wanted, timeZone !== undefined) };
  }
  if (inputFormat === 'xlsx') throw new ChurnstreamError('bad_input', `${file.name} is no workbook`);
  const text = await toUtf8(plain, encoding);
  return { format: inputFormat ?? detectTextFormat(text.head), ...text };
}
