import { createHash } from 'node:crypto';
import type { Event } from '../../core/events/entry.js';
import { scanTable } from '../../store/scan.js';
import { Change } from '../../store/store.js';
import { dayOf } from '../../support/time.js';
import type { Context } from '../context.js';
import type { ShardEdit } from './shard-edit.js';

/** The length says where the user's id ends. */
const nameOf = ({ userId, eventId }: Event): string => `${userId.length} ${userId}${eventId}`;

/** A digest, so that the table names nobody and an erasure need not search it. */
const keyOf = ({ userId, eventId }: Event): string =>
  createHash('sha256')
    .update(JSON.stringify([userId, eventId]))
    .digest('base64')
    .slice(0, 22);

/** The ids in one edit. They belong to a user, so the guard on that user's record covers them. */
export class EventIds {
  /** From the name of each id that has not been applied to its key. */
  private readonly unused = new Map<string, string>();

  private constructor(private readonly edit: ShardEdit) {}

  /** Call it after the users have been read: an id stored later then always comes with a newer revision. */
  static async load(edit: ShardEdit, events: Event[]): Promise<EventIds> {
    const ids = new EventIds(edit);
    const keys = events.map(keyOf);
    const stored = keys.length === 0 ? [] : await edit.context.store.read(edit.shard, 'eventIds', keys);
    for (const [i, value] of stored.entries()) if (!value) ids.unused.set(nameOf(events[i]), keys[i]);
    return ids;
  }

  has(event: Event): boolean {
    return !this.unused.has(nameOf(event));
  }

  /** For an event that it does not have yet. */
  add(event: Event): void {
    const name = nameOf(event);
    this.edit.change.put('eventIds', this.unused.get(name) as string, Buffer.from(String(dayOf(event.ts))));
    this.unused.delete(name);
  }
}

export async function forgetEventIds(
  context: Context,
  shard: number,
  closedDay: number,
  keepAlive: () => Promise<void>,
): Promise<void> {
  for await (const page of scanTable(context.store, shard, 'eventIds')) {
    const change = new Change();
    for (const [key, day] of page) {
      if (Number(day.toString()) < closedDay - context.settings.duplicateWindow) change.put('eventIds', key, null);
    }
    if (change.values.size > 0) await context.store.commit(shard, change);
    await keepAlive();
  }
}
