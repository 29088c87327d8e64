import { pipeline, Readable, type Transform } from 'node:stream';
import { ChurnstreamError } from '../../support/errors.js';

export type Chunks = AsyncIterable<Buffer> | Iterable<Buffer>;

/** A stream whose start can be looked at first. `chunks` still begins with it. */
export interface Peeked {
  head: Buffer;
  chunks: AsyncIterable<Buffer>;
}

/** Enough to show a table's layout. */
const HEAD_BYTES = 1 << 17;

/** The longest patterns come first. Text without a mark shows its width by the zero bytes in its first characters. */
const UNICODE_FORMS: [start: RegExp, encoding: string][] = [
  [/^(fffe0000|..000000..000000)/, 'utf-32le'],
  [/^(0000feff|000000..000000(?!00))/, 'utf-32be'],
  [/^(fffe|(?!00)..00(?!00)..00)/, 'utf-16le'],
  [/^(feff|00(?!00)..00(?!00))/, 'utf-16be'],
];

export const startOf = (head: Buffer): string => head.toString('hex', 0, 8);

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

/** Errors of the source reach the reader too. */
export const through = (chunks: Chunks, transform: Transform): AsyncIterable<Buffer> =>
  pipeline(Readable.from(copies(chunks), { objectMode: false }), transform, () => {});

/** Closes a stream that will not be read. */
export async function discard({ chunks }: Peeked): Promise<void> {
  for await (const _ of chunks) break;
}

export async function closingOnFailure<Result>(source: Peeked, work: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    await discard(source);
    throw error;
  }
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
