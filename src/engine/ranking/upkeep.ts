import { scanIndex } from '../../store/scan.js';
import { SCAN_PAGE } from '../../store/store.js';
import { allShards, forEachShard } from '../across-shards.js';
import type { Context } from '../context.js';
import { listedCounter, scoredUsers } from '../records/counters.js';
import { timedUserId, timeKey } from '../records/order-keys.js';
import { turnTaker } from '../thread-turns.js';
import { listingOf } from '../users/listings.js';
import { rescore } from '../users/rescore.js';
import { editShard } from '../users/shard-edit.js';
import { liveStatusOf } from '../users/summaries.js';

/** Lists the ranked users of an earlier format or config by this one's segments. No risk changes, and no message is sent. */
export function listEverybody(context: Context, afterPage = turnTaker()): Promise<void> {
  const { store, listingScheme } = context;
  return forEachShard(context.shards, async (shard) => {
    const counters = await store.counters(shard);
    if ((counters.get(listedCounter(listingScheme.id)) ?? 0) === scoredUsers(counters)) return;
    for await (const userIds of store.keys(shard, 'roster')) {
      await editShard(context, shard, async (edit) => {
        const [users, scorer] = await Promise.all([edit.load(userIds), edit.scorer()]);
        for (const user of users) {
          const { record } = user;
          if (record.listing?.scheme.id === listingScheme.id) continue;
          record.listing = listingOf(context, record, liveStatusOf(context, record.profile, scorer).scoredAt);
          if (record.listing) edit.save(user);
        }
      });
      await afterPage();
    }
  });
}

const completed = new WeakMap<Context, { revision: number; done: Promise<void> }>();

/** Sums that lack some users would look right, so a read that needs them sees to them first. */
export function completeListings(context: Context): Promise<void> {
  const { revision } = context.scorers.current.scoring;
  const last = completed.get(context);
  if (last?.revision === revision) return last.done;
  const done = listEverybody(context);
  completed.set(context, { revision, done });
  done.catch(() => completed.delete(context));
  return done;
}

/** Scores these users of one shard again. */
export function rescoreUsers(context: Context, shard: number, userIds: string[]): Promise<void> {
  return editShard(context, shard, async (edit) => {
    const [users, scorer] = await Promise.all([edit.load(userIds), edit.scorer()]);
    for (const user of users) {
      if (!user.before.isUser) continue;
      rescore(edit, user, scorer);
      edit.save(user);
    }
  });
}

/** Takes out of the rankings and the sums those whose period or grace has run out since they were scored. */
export async function unrankEnded(context: Context): Promise<void> {
  const { store, time } = context;
  if (!time.clock) return;
  const range = { before: timeKey(time.clock.now + 1), limit: SCAN_PAGE };
  await allShards(
    context.shards.map(async (shard) => {
      for await (const due of scanIndex(store, shard, 'endsDue', range))
        await rescoreUsers(context, shard, due.map(timedUserId));
    }),
  );
}
