import { fromBytes, toBytes } from '../store/json.js';
import type { Store } from '../store/store.js';
import type { Batch } from './batch.js';
import { advanceSourceTime, type SourceTime, UNHEARD } from './source-time.js';

/** How much of a source one shard has applied. It is written in the same commit as the events. */
export interface Mark {
  /** The next offset to apply. */
  offset: number;
  proof?: string;
  time: SourceTime;
}

export interface StoredMark {
  mark: Mark;
  bytes: Buffer | null;
}

export const NO_MARK: Mark = { offset: 0, time: UNHEARD };

export const storedMark = (bytes: Buffer | null): StoredMark => ({ mark: fromBytes<Mark>(bytes) ?? NO_MARK, bytes });

/** Gives the mark after a batch. Shards nearly always start from the same one, so it is worked out once for them all. */
export function markAdvancer(batch: Batch, wallTime: number): (mark: Mark) => StoredMark {
  const byOffset = new Map<number, StoredMark>();
  return ({ offset, time }) => {
    const known = byOffset.get(offset);
    if (known) return known;
    const mark = {
      offset: batch.to,
      proof: batch.proof,
      time: advanceSourceTime(time, batch.entries.times(0, offset), wallTime),
    };
    const next = { mark, bytes: toBytes(mark) };
    byOffset.set(offset, next);
    return next;
  };
}

/** For each source, the mark of the shard that has applied least. Reading resumes there. */
export async function readMarks(store: Store, shards: number[], sources: string[]): Promise<Mark[]> {
  if (sources.length === 0) return [];
  const byShard = await Promise.all(shards.map((shard) => store.read(shard, 'marks', sources)));
  return sources.map((_, i) => {
    const [first, ...others] = byShard.map((values) => values[i]);
    const distinct = [first, ...others.filter((bytes) => !(bytes && first?.equals(bytes)))];
    const marks = distinct.map((bytes) => storedMark(bytes).mark);
    return marks.reduce((least, mark) => (mark.offset < least.offset ? mark : least));
  });
}
