import { fromBytes } from '../../store/json.js';
import { scanTable } from '../../store/scan.js';
import { Change } from '../../store/store.js';
import type { Context } from '../context.js';
import { removeDeadLetter } from '../records/dead-letters.js';
import type { DeadLetter, Message } from '../records/messages.js';
import { dequeue } from '../records/outbox.js';
import { editShard } from '../users/shard-edit.js';
import { keepSums } from './keep-sums.js';

/** A record that could not be parsed names no user, so look for the id as a whole value in its text. */
function mentionFinder(userId: string): (message: Message | DeadLetter) => boolean {
  const escaped = JSON.stringify(userId)
    .slice(1, -1)
    .replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  const asValue = new RegExp(`"${escaped}"|id"\\s*:\\s*${escaped}(?![\\d.])|(^|[,;\\t])${escaped}($|[,;\\t])`, 'i');
  return (message) =>
    message.userId === userId || (message.userId === null && 'raw' in message && asValue.test(message.raw));
}

/** Removes a user's record, ranks, dead letters and undelivered messages. Returns whether there were any. */
export async function eraseUser(context: Context, userId: string): Promise<boolean> {
  const { store } = context;
  let found = await editShard(context, context.shardOf(userId), async (edit) => {
    const [user] = await edit.load([userId]);
    if (!user.before.exists) return false;
    await keepSums(edit, user.record);
    edit.erase(user);
    return true;
  });
  const mentionsUser = mentionFinder(userId);
  for (const shard of context.shards) {
    for (const [table, remove] of [
      ['deadLetters', removeDeadLetter],
      ['outbox', dequeue],
    ] as const) {
      for await (const page of scanTable(store, shard, table)) {
        const change = new Change();
        for (const [key, bytes] of page) if (mentionsUser(fromBytes<Message>(bytes) as Message)) remove(change, key);
        if (change.values.size === 0) continue;
        await store.commit(shard, change);
        found = true;
      }
    }
  }
  return found;
}
