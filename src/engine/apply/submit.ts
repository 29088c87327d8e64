import { createHash, randomUUID } from 'node:crypto';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { Entry } from '../../core/events/entry.js';
import { EntryList } from '../../core/events/entry-list.js';
import { fromBytes, readJson, toBytes, updateJson } from '../../store/json.js';
import { scanTable } from '../../store/scan.js';
import { Change, CONTROL } from '../../store/store.js';
import { ChurnstreamError, KEY_REUSED } from '../../support/errors.js';
import { DAY_MS } from '../../support/time.js';
import { allShards } from '../across-shards.js';
import type { Context } from '../context.js';
import { editShard } from '../users/shard-edit.js';
import { type BatchResult, sumResults } from './batch.js';
import { deliverHandovers } from './handovers.js';
import { ShardFolder } from './shard-folder.js';
import { type ShardRows, splitByShard } from './shard-rows.js';

/** Entries that have no offsets to make them count once: an HTTP request, or a dead letter sent again. */
export interface Submission {
  entries: Entry[];
  locate(entry: Entry): string;
  /** As in a `Batch`. */
  origin?: string;
  /** The same key again changes nothing and gives the same result. */
  key?: string;
  /** Of the content, so that a key used again for other content can be refused. */
  digest: string;
}

/** The store went away midway. Submitting again with `key` applies only what is missing. */
export class UnfinishedSubmissionError extends ChurnstreamError {
  constructor(
    readonly key: string,
    cause: ChurnstreamError,
  ) {
    super(cause.code, cause.message, { cause });
  }
}

interface Receipt {
  digest: string;
  at: number;
  /** Absent from the receipt in the control shard, which only binds the key to its content. */
  result?: BatchResult;
}

const RECEIPT_LIFE_MS = DAY_MS;
const REJECTIONS_IN_RECEIPT = 20;
/** The shards of a larger one are folded one at a time, so that other requests are served in between. */
const LARGE_SUBMISSION = 2000;
const RETRY_PAUSES_MS = [100, 400, 1000];

/** Each shard keeps a receipt with its part, so that a retry or a lost reply cannot apply that part twice. */
function submitToShard(
  context: Context,
  shard: number,
  part: ShardRows,
  key: string,
  digest: string,
): Promise<BatchResult> {
  return editShard(context, shard, async (edit) => {
    const [{ value: receipt }, folder] = await Promise.all([
      readJson<Receipt>(context.store, shard, 'receipts', key),
      ShardFolder.load(edit, [part]),
    ]);
    if (receipt?.result) return receipt.result;
    const result = await folder.fold([-Infinity]);
    // Messages can quote a record, and a receipt is out of an erasure's reach.
    const rejections = result.rejections
      .slice(0, REJECTIONS_IN_RECEIPT)
      .map((rejection) => ({ ...rejection, message: 'See the dead letter from the first attempt' }));
    const bytes = toBytes({ digest, at: context.wallTime(), result: { ...result, rejections } });
    edit.change.expect('receipts', key, null).put('receipts', key, bytes);
    return result;
  });
}

async function submitOnce(context: Context, submission: Submission, key: string): Promise<BatchResult> {
  const { store, wallTime } = context;
  const { digest, locate, origin } = submission;
  const entries = EntryList.of(submission.entries);
  if (submission.key !== undefined) {
    const claim = { digest, at: wallTime() };
    const bound = await updateJson<Receipt>(store, CONTROL, 'receipts', key, (found) => (found ? null : claim));
    if (bound?.digest !== digest) throw new ChurnstreamError('conflict', KEY_REUSED);
  }
  const parts = splitByShard(context, { entries, locate, origin })
    .map((part, shard) => ({ part, shard }))
    .filter(({ part }) => part.byUser.size + part.others.length > 0);
  const inTurns = entries.length > LARGE_SUBMISSION;
  const results = await allShards(
    parts.map(async ({ part, shard }, i) => {
      for (let turn = 0; inTurns && turn < i; turn++) await nextTurn();
      return submitToShard(context, shard, part, key, digest);
    }),
  );
  await deliverHandovers(context);

  // Nobody else knows a key that was made here, so its receipts can go. If removing one fails, it expires.
  const spent = submission.key === undefined ? parts : [];
  await Promise.all([
    // The events are stored, so this must not fail the submission. The next one moves the time on.
    context.time.submitted.advance(entries.times()).catch(() => {}),
    Promise.allSettled(spent.map(({ shard }) => store.commit(shard, new Change().put('receipts', key, null)))),
  ]);
  return sumResults(results);
}

export async function submit(context: Context, submission: Submission): Promise<BatchResult> {
  const key = submission.key ?? randomUUID();
  const storedKey = createHash('sha256').update(key).digest('base64').slice(0, 32);
  for (let attempt = 0; ; attempt++) {
    try {
      return await submitOnce(context, submission, storedKey);
    } catch (error) {
      if (!(error instanceof ChurnstreamError) || error.code !== 'unavailable') throw error;
      if (attempt === RETRY_PAUSES_MS.length) throw new UnfinishedSubmissionError(key, error);
      await sleep(RETRY_PAUSES_MS[attempt]);
    }
  }
}

export async function forgetReceipts({ store, shards, wallTime }: Context): Promise<void> {
  for (const shard of [...shards, CONTROL]) {
    for await (const page of scanTable(store, shard, 'receipts')) {
      const change = new Change();
      for (const [key, bytes] of page) {
        if ((fromBytes<Receipt>(bytes)?.at ?? 0) < wallTime() - RECEIPT_LIFE_MS) change.put('receipts', key, null);
      }
      if (change.values.size > 0) await store.commit(shard, change);
    }
  }
}
