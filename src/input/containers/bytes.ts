import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { ChurnstreamError } from '../../support/errors.js';

export type Chunks = AsyncIterable<Buffer> | Iterable<Buffer>;

/** A stream whose start can be looked at first. `chunks` still begins with it. */
export interface Peeked {
  head: Buffer;
  chunks: AsyncIterable<Buffer>;
}

/** Enough to show a table's layout. */
const HEAD_BYTES = 1 << 17;

const UNSUPPORTED: [start: RegExp, kind: string, remedy: string][] = [
  [/^504b0304/, 'a zip archive or an Excel workbook', 'Unpack it, or save the sheet as CSV'],
  [/^d0cf11e0/, 'an Excel workbook', 'Save the sheet as CSV'],
  [/^425a683.314159/, 'compressed with bzip2', 'Pipe it in: bzcat FILE | churnstream ... -'],
  [/^28b52ffd/, 'compressed with zstd', 'Pipe it in: zstdcat FILE | churnstream ... -'],
  [/^fd377a585a00/, 'compressed with xz', 'Pipe it in: xzcat FILE | churnstream ... -'],
  [/^4f626a01/, 'an Avro file', 'Export it as JSON Lines, CSV or Parquet'],
];

/** The longest patterns come first. Text without a mark shows its width by the zero bytes in its first characters. */
const UNICODE_FORMS: [start: RegExp, encoding: string][] = [
  [/^(fffe0000|..000000..000000)/, 'utf-32le'],
  [/^(0000feff|000000..000000(?!00))/, 'utf-32be'],
  [/^(fffe|(?!00)..00(?!00)..00)/, 'utf-16le'],
  [/^(feff|00(?!00)..00(?!00))/, 'utf-16be'],
];

const startOf = (head: Buffer): string => head.toString('hex', 0, 8);

export async function peek(source: Chunks): Promise<Peeked> {
  const rest = (async function* () {
    yield* source;
  })();
  const first: Buffer[] = [];
  for (let size = 0; size < HEAD_BYTES; size += first[first.length - 1].length) {
    const next = await rest.next();
    if (next.done) break;
    first.push(Buffer.from(next.value));
  }
  const start = Buffer.concat(first);
  return { head: start.subarray(0, HEAD_BYTES), chunks: prepend(start, rest) };
}

async function* prepend(start: Buffer, rest: AsyncGenerator<Buffer>): AsyncGenerator<Buffer> {
  try {
    yield start;
    yield* rest;
  } finally {
    await rest.return(undefined);
  }
}

export async function* copies(chunks: Chunks): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) yield Buffer.from(chunk);
}

export async function decompress(name: string, source: Peeked): Promise<Peeked> {
  const start = startOf(source.head);
  // Errors reach the reader through the last stream of the pipeline.
  if (start.startsWith('1f8b')) {
    const compressed = Readable.from(copies(source.chunks), { objectMode: false });
    return peek(pipeline(compressed, createGunzip({ chunkSize: 1 << 18 }), () => {}));
  }
  const [, kind, remedy] = UNSUPPORTED.find(([pattern]) => pattern.test(start)) ?? [];
  if (kind) throw new ChurnstreamError('bad_input', `${name} is ${kind}, which churnstream does not read. ${remedy}.`);
  return source;
}

async function* transcode(chunks: Chunks, encoding: string): AsyncGenerator<Buffer> {
  const { default: iconv } = await import('iconv-lite');
  if (!iconv.encodingExists(encoding)) throw new ChurnstreamError('bad_setting', `${encoding} is not a known encoding`);
  const decoder = iconv.getDecoder(encoding);
  let held = '';
  for await (const chunk of chunks) {
    const text = held + decoder.write(chunk);
    // Half a surrogate pair waits for the other half.
    held = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    yield Buffer.from(held ? text.slice(0, -1) : text);
  }
  yield Buffer.from(held + (decoder.end() ?? ''));
}

async function* without(leadingBytes: number, chunks: Chunks): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    yield chunk.subarray(leadingBytes);
    leadingBytes = 0;
  }
}

/** The same text in UTF-8 without a byte-order mark. What the bytes show outranks the `declared` encoding. */
export async function toUtf8(source: Peeked, declared?: string): Promise<Peeked> {
  const start = startOf(source.head);
  if (start.startsWith('efbbbf')) return peek(without(3, source.chunks));
  const encoding = UNICODE_FORMS.find(([pattern]) => pattern.test(start))?.[1] ?? declared;
  return encoding && !/^utf-?8$/i.test(encoding) ? peek(transcode(source.chunks, encoding)) : source;
}
