import { fromBytes } from '../../store/json.js';
import type { Store } from '../../store/store.js';
import { type SourceTime, UNHEARD } from './source-time.js';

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
