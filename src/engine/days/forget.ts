import { compact } from '../../core/profile/compact.js';
import type { Context } from '../context.js';
import { forgetEventIds } from '../duplicates/forget-ids.js';
import { editShard } from '../users/shard-edit.js';

const COMPACT_EVERY_DAYS = 30;

/** Keeps state bounded in a replay that closes no days, and so has no sweep to do it. */
export async function forgetOldDays(context: Context, previousDay: number, day: number): Promise<void> {
  if (day <= previousDay) return;
  const { store, retainedDays, rules } = context;
  const firstKeptDay = day - retainedDays;
  for (const shard of context.shards) {
    await forgetEventIds(context, shard, { day, firstKeptDay }, async () => {});
    if (Math.floor(day / COMPACT_EVERY_DAYS) === Math.floor(previousDay / COMPACT_EVERY_DAYS)) continue;
    for await (const userIds of store.keys(shard, 'users')) {
      await editShard(context, shard, async (edit) => {
        for (const user of await edit.load(userIds)) {
          if (!compact(user.record.profile, firstKeptDay, rules)) continue;
          user.record.profileBytes = null;
          edit.save(user);
        }
      });
    }
  }
}
