import type { Profile } from '../../core/profile/profile.js';
import { hashText } from '../../support/hash.js';
import type { Context } from '../context.js';
import { decodeUser, isUser } from '../records/user-record.js';
import { turnTaker } from '../thread-turns.js';

const SAMPLE_SEED = 0x2e7a1;

/**
 * Visits about this `share` of the users, and returns how many that was. It takes as few shards as will do, and draws
 * within them by a hash: the first users of a shard are often the oldest.
 */
export async function visitSample(context: Context, share: number, visit: (profile: Profile) => void): Promise<number> {
  const { store, rules } = context;
  const shards = context.shards.slice(0, Math.ceil(share * context.shards.length));
  const shareWithin = (share * context.shards.length) / shards.length;
  const shareThread = turnTaker();
  let visited = 0;
  for (const shard of shards) {
    for await (const page of store.keys(shard, 'users')) {
      const userIds = page.filter((userId) => hashText(userId, SAMPLE_SEED) / 2 ** 32 < shareWithin);
      for (const bytes of userIds.length > 0 ? await store.read(shard, 'users', userIds) : []) {
        const record = bytes && decodeUser(bytes, rules);
        if (!record || !isUser(record)) continue;
        visit(record.profile);
        visited++;
        await shareThread();
      }
      await shareThread();
    }
  }
  return visited;
}
