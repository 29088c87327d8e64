import { fromBytes, toBytes } from '../store/json.js';
import { type Batch, type BatchResult, PositionGapError, sumResults } from './batch.js';
import type { Context } from './context.js';
import { PortionFolder, splitByShard } from './fold-entries.js';
import { editShard } from './shard-edit.js';
import { advanceSourceTime, type SourceTime, UNHEARD } from './source-time.js';

/** How much of a source one shard has applied. It is written in the same commit as the events. */
export interface Mark {
  /** The next offset to apply. */
  offset: number;
  proof?: string;
  time: SourceTime;
}

export const NO_MARK: Mark = { offset: 0, time: UNHEARD };

/** Waits for every shard, even after one has failed, so that no write is still under way when the caller retries. */
export async function allShards<Result>(edits: Promise<Result>[]): Promise<Result[]> {
  await Promise.allSettled(edits);
  return Promise.all(edits);
}

/** Shards nearly always hold the same mark, so the next one is worked out once for all of them. */
function markAdvancer(batch: Batch, wallTime: number): (mark: Mark) => Buffer {
  const byOffset = new Map<number, Buffer>();
  return ({ offset, time }) => {
    const next =
      byOffset.get(offset) ??
      toBytes({ offset: batch.to, proof: batch.proof, time: advanceSourceTime(time, batch.entries, offset, wallTime) });
    byOffset.set(offset, next);
    return next;
  };
}

/**
 * Applies batches of different sources exactly once. Every shard moves its own mark, even one with no events, so it
 * can tell both a batch it has seen and a batch it has missed.
 */
export async function applyBatches(context: Context, batches: Batch[]): Promise<BatchResult> {
  const sources = batches.map(({ source }) => source);
  if (new Set(sources).size < sources.length) throw new Error('Each batch must be of a different source');
  const split = batches.map((batch) => splitByShard(context, batch, batch.entries));
  const advancers = batches.map((batch) => markAdvancer(batch, context.wallTime()));

  const edits = context.shards.map((shard) =>
    editShard(context, shard, async (edit) => {
      const portions = split.map((byShard) => byShard[shard]);
      const [stored, folder] = await Promise.all([
        context.store.read(shard, 'marks', sources),
        PortionFolder.load(edit, portions),
      ]);
      for (const [i, { source, from, to }] of batches.entries()) {
        const mark = fromBytes<Mark>(stored[i]) ?? NO_MARK;
        if (mark.offset < from) throw new PositionGapError(source, mark.offset, from);
        edit.change.expect('marks', source, stored[i]);
        if (mark.offset < to) edit.change.put('marks', source, advancers[i](mark));
        folder.add(portions[i], mark.offset);
      }
      return folder.finish();
    }),
  );
  return sumResults(await allShards(edits));
}

/** For each source, the mark of the shard that has applied least. Reading resumes there. */
export async function readMarks({ store, shards }: Context, sources: string[]): Promise<Mark[]> {
  if (sources.length === 0) return [];
  const byShard = await Promise.all(shards.map((shard) => store.read(shard, 'marks', sources)));
  return sources.map((_, i) => {
    const [first, ...others] = byShard.map((values) => values[i]);
    const distinct = [first, ...others.filter((bytes) => !(bytes && first?.equals(bytes)))];
    const marks = distinct.map((bytes) => fromBytes<Mark>(bytes) ?? NO_MARK);
    return marks.reduce((least, mark) => (mark.offset < least.offset ? mark : least));
  });
}
