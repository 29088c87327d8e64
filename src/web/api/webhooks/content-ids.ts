import { createHash } from 'node:crypto';

/**
 * Ids for the events of one webhook that have none. They come from the record's text, so that a retry has the same ones,
 * even in another batch. Equal records in one body are numbered, since each of them counts.
 */
export class ContentIds {
  private readonly seen = new Map<string, number>();

  next(record: Buffer | string): string {
    const digest = createHash('sha256').update(record).digest('base64url').slice(0, 22);
    const copy = (this.seen.get(digest) ?? 0) + 1;
    this.seen.set(digest, copy);
    return `${digest}.${copy}`;
  }
}
