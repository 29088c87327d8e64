import { fromBytes } from '../../store/json.js';
import { scanTable } from '../../store/scan.js';
import { Change } from '../../store/store.js';
import { deliverHandovers } from '../apply/handovers.js';
import type { Context } from '../context.js';
import { removeDeadLetter } from '../records/dead-letters.js';
import type { DeadLetter, Message } from '../records/messages.js';
import { dequeue } from '../records/outbox.js';
import { readRecords } from '../users/read-records.js';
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

function eraseRecord(context: Context, id: string): Promise<boolean> {
  return editShard(context, context.shardOf(id), async (edit) => {
    const [user] = await edit.load([id]);
    if (user.before.isUser) await keepSums(edit, user.record);
    if (user.before.exists) edit.erase(user);
    return user.before.exists;
  });
}

/** Removes a user's record, aliases, ranks, dead letters and undelivered messages. Returns whether there were any. */
export async function eraseUser(context: Context, givenId: string): Promise<boolean> {
  const { store } = context;
  await deliverHandovers(context, { everywhere: true });
  const { userIds, records } = await readRecords(context, [givenId]);
  // The given id goes last, so that it still leads to the rest if this has to be done again.
  const ids = [...[...(records[0]?.aliases ?? []), ...userIds].filter((id) => id !== givenId), givenId];
  let found = false;
  const finders = ids.map(mentionFinder);
  const mentionsUser = (message: Message): boolean => finders.some((mentions) => mentions(message));
  for (const id of ids) if (await eraseRecord(context, id)) found = true;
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
