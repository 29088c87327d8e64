import type { SessionPart } from '../../core/profile/profile.js';
import { openUntil, sessionsBefore } from '../../core/profile/sessions.js';
import { SCAN_PAGE } from '../../store/store.js';
import { isoTime } from '../../support/time.js';
import { forEachShard } from '../across-shards.js';
import type { Context } from '../context.js';
import { timedUserId, timeKey } from '../records/order-keys.js';
import { enqueue } from '../records/outbox.js';
import type { UserRecord } from '../records/user-record.js';
import { readClock } from '../time/clock.js';
import { stableId } from './rescore.js';
import { editShard } from './shard-edit.js';

export const describeSession = ({ id, start, end, events }: SessionPart) => ({
  sessionId: id === null ? null : String(id),
  startedAt: isoTime(start),
  endedAt: isoTime(end),
  events,
});

/** Notes when the user's next unpublished session will be over. */
export function scheduleSessions({ rules }: Context, record: UserRecord, sessions: SessionPart[]): void {
  record.sessionDueAt = null;
  for (const session of sessions) {
    const dueAt = openUntil(session, rules.definitions);
    if (dueAt >= record.sessionsPublishedBefore) record.sessionDueAt = Math.min(dueAt, record.sessionDueAt ?? Infinity);
  }
}

/** Queues every session that the clock has passed. */
export async function publishClosedSessions(context: Context): Promise<void> {
  if (!context.outputs.has('sessionsTopic')) return;
  const clock = await readClock(context.store);
  if (!clock) return;
  await forEachShard(context.shards, async (shard) => {
    while (await publishPage(context, shard, clock.complete));
  });
}

async function publishPage(context: Context, shard: number, time: number): Promise<boolean> {
  const { store, rules, wallTime } = context;
  const due = await store.range(shard, 'sessionsDue', { before: timeKey(time), limit: SCAN_PAGE });
  if (due.length === 0) return false;
  await editShard(context, shard, async (edit) => {
    for (const user of await edit.load(due.map(timedUserId))) {
      const { userId, record } = user;
      if (record.sessionDueAt === null || record.sessionDueAt >= time) continue;
      const sessions = sessionsBefore(record.profile.ledger, Infinity, rules.definitions);
      for (const session of sessions) {
        const dueAt = openUntil(session, rules.definitions);
        if (dueAt < record.sessionsPublishedBefore || dueAt >= time) continue;
        const body = { type: 'session.closed' as const, userId, ...describeSession(session) };
        enqueue(edit.change, 'sessionsTopic', { id: stableId(body), ...body }, wallTime());
      }
      record.sessionsPublishedBefore = time;
      scheduleSessions(context, record, sessions);
      edit.save(user);
    }
  });
  return due.length === SCAN_PAGE;
}
