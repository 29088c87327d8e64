import { createHash } from 'node:crypto';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import type { FastifyRequest } from 'fastify';
import type { Entry } from '../../core/events/entry.js';
import { turnTaker } from '../../engine/thread-turns.js';
import { peek, toUtf8 } from '../../input/containers/bytes.js';
import type { EntryReader } from '../../input/entry-reader.js';
import { detectTextFormat, splitJson } from '../../input/formats/detect.js';
import { feed } from '../../input/formats/lines.js';
import { jsonOf } from '../../input/problem.js';
import { ChurnstreamError, messageOf } from '../../support/errors.js';
import { formatCount } from '../../support/format.js';
import { bodyTooLarge } from './errors.js';
import type { ContentIds } from './webhooks/content-ids.js';

const LARGE_BODY_BYTES = 1 << 20;
const SLICE_BYTES = 1 << 13;

/** Size alone does not bound the work that a body makes: a few bytes can be a user, and two a dead letter. */
export const MAX_RECORDS = 250_000;
export const MAX_REJECTIONS = 20_000;

const tooMany = (limit: number, what: string, advice: string): ChurnstreamError =>
  new ChurnstreamError('too_large', `The body has over ${formatCount(limit)} ${what}, so none was stored. ${advice}`);

/** Null if it would be larger than `maxBytes`. */
async function inflate(body: Buffer, maxBytes: number): Promise<Buffer | null> {
  if (body[0] !== 0x1f || body[1] !== 0x8b) return body.length > maxBytes ? null : body;
  try {
    return await promisify(gunzip)(body, { maxOutputLength: maxBytes });
  } catch (error) {
    if (error instanceof RangeError) return null;
    throw new ChurnstreamError('bad_input', `The body is damaged gzip: ${messageOf(error)}`);
  }
}

function* slicesOf(bytes: Buffer): Generator<Buffer> {
  for (let from = 0; from < bytes.length; from += SLICE_BYTES) yield bytes.subarray(from, from + SLICE_BYTES);
}

export class BodyReader {
  private lastLarge: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly reader: EntryReader,
    private readonly maxBodyBytes: number,
  ) {}

  /** Runs `work` on the unpacked body. Large ones take turns, so that only one at a time is unpacked in memory. */
  async use<Result>(request: FastifyRequest, work: (body: Buffer) => Promise<Result>): Promise<Result> {
    const encoding = request.headers['content-encoding'];
    if (encoding && !/^(identity|(x-)?gzip)$/i.test(encoding))
      throw new ChurnstreamError('bad_input', 'Content-Encoding: only gzip is read');
    const sent = (request.body as Buffer | undefined) ?? Buffer.alloc(0);
    const small = await inflate(sent, Math.min(LARGE_BODY_BYTES, this.maxBodyBytes));
    if (small) return work(small);
    const done = this.lastLarge.then(async () => {
      const body = await inflate(sent, this.maxBodyBytes);
      if (!body) throw bodyTooLarge(this.maxBodyBytes);
      return work(body);
    });
    this.lastLarge = done.then(
      () => {},
      () => {},
    );
    return done;
  }

  /**
   * Reads one JSON object, a JSON array or JSON Lines, pausing often so that other requests are served meanwhile.
   * With `ids`, every event gets an id.
   */
  async readEvents(
    body: Buffer,
    source?: string,
    ids?: ContentIds,
  ): Promise<{ entries: Entry[]; digest: string; match: string | null }> {
    const reader = this.reader.forSource(source);
    const { match } = reader.config;
    const { head, chunks } = await toUtf8(await peek(slicesOf(body)));
    const hash = createHash('sha256').update(match ?? '');
    const entries: Entry[] = [];
    let rejections = 0;
    const add = (entry: Entry): void => {
      if (entries.length === MAX_RECORDS) throw tooMany(MAX_RECORDS, 'records', 'Send it in parts.');
      if (entry.kind === 'rejected' && ++rejections > MAX_REJECTIONS)
        throw tooMany(MAX_REJECTIONS, 'bad records', `At line ${entry.line}: ${entry.message}`);
      entry.offset = entries.length;
      entries.push(entry);
    };
    const splitter = splitJson(detectTextFormat(head), reader.maxMessageBytes, (bytes, start, end, line) =>
      reader.readJson(bytes, start, end, line, (entry, element) => {
        if (ids && entry.kind === 'event')
          entry.eventId ??= ids.next(element === undefined ? bytes.subarray(start, end) : jsonOf(element));
        add(entry);
      }),
    );

    async function* inTurns(): AsyncGenerator<Buffer> {
      const shareThread = turnTaker();
      for await (const chunk of chunks) {
        for (const slice of slicesOf(chunk)) {
          await shareThread();
          hash.update(slice);
          yield slice;
        }
      }
    }
    await feed(splitter, inTurns());
    return { entries, digest: hash.digest('base64'), match };
  }
}
