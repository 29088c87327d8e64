import { deliverHandovers } from '../apply/handovers.js';
import type { Context } from '../context.js';
import { eraseEventIds } from '../duplicates/forget-ids.js';
import { holdsText } from '../records/binary-letters.js';
import { forgetCutoffsAt } from '../records/cutoffs.js';
import type { DeadLetter, Message } from '../records/messages.js';
import { readRecords } from '../users/read-records.js';
import { editShard } from '../users/shard-edit.js';
import { keepSums } from './keep-sums.js';
import { leaveCampaigns } from './leave-campaigns.js';
import { removeMessages } from './remove-messages.js';

/** A record that could not be parsed names no user, and a refused alias names another, so look for the id as a whole value in its text. */
function mentionFinder(userId: string): (message: Message | DeadLetter) => boolean {
  const escaped = JSON.stringify(userId)
    .slice(1, -1)
    .replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  const asValue = new RegExp(`"${escaped}"|id"\\s*:\\s*${escaped}(?![\\d.])|(^|[,;\\t])${escaped}($|[,;\\t])`, 'i');
  const isIn = (raw: string): boolean => asValue.test(raw) || holdsText(raw, userId);
  return (message) =>
    message.userId === userId ||
    ('raw' in message && (message.userId === null || message.reason === 'alias_conflict') && isIn(message.raw));
}

function eraseRecord(context: Context, id: string): Promise<boolean> {
  return editShard(context, context.shardOf(id), async (edit) => {
    const [user] = await edit.load([id]);
    if (user.before.isUser) await keepSums(edit, user.record);
    if (!user.before.exists) return false;
    await leaveCampaigns(edit, user);
    edit.erase(user);
    await eraseEventIds(context, edit.shard, id, edit.change);
    return true;
  });
}

/** A chain of aliases would otherwise break at its first erased link. */
function pointStraightAt(context: Context, alias: string, userId: string): Promise<void> {
  return editShard(context, context.shardOf(alias), async (edit) => {
    const [user] = await edit.load([alias]);
    user.record.aliasOf = userId;
    edit.save(user);
  });
}

function eraseMessages(context: Context, ids: string[]): Promise<boolean> {
  const finders = ids.map(mentionFinder);
  return removeMessages(context, ['deadLetters', 'outbox'], (message) => finders.some((mentions) => mentions(message)));
}

/** Removes a user's record, aliases, event ids, ranks, frozen rows, dead letters and undelivered messages. Returns whether there were any. */
export async function eraseUser(context: Context, givenId: string): Promise<boolean> {
  await deliverHandovers(context, { everywhere: true });
  const {
    userIds: [userId],
    records: [record],
  } = await readRecords(context, [givenId]);
  const otherIds = [...(record?.aliases ?? []), userId].filter((id) => id !== givenId);
  // If this is cut short and done again, the given id must still lead to whatever is left.
  if (otherIds.length > 0) await eraseMessages(context, otherIds);
  if (userId !== givenId) await pointStraightAt(context, givenId, userId);
  const ids = [...otherIds, givenId];
  let found = false;
  for (const id of ids) if (await eraseRecord(context, id)) found = true;
  await forgetCutoffsAt(context.store, ids);
  return (await eraseMessages(context, ids)) || found;
}
