import { createHash } from 'node:crypto';
import { dayOf } from '../common/time.js';
import type { Event } from '../events/entry.js';
import { scanTable } from '../store/scan.js';
import { Change } from '../store/store.js';
import type { Context } from './context.js';
import type { ShardEdit } from './shard-edit.js';

/** A digest, so that the table names nobody and an erasure need not search it. */
const keyOf = ({ userId, eventId }: Event): string =>
  createHash('sha256')
    .update(JSON.stringify([userId, eventId]))
    .digest('base64')
    .slice(0, 22);

/** The ids in one edit. They belong to a user, so the guard on that user's record covers them. */
export class EventIds {
  private readonly keys = new Map<Event, string>();
  private readonly seen = new Set<string>();

  private constructor(private readonly edit: ShardEdit) {}

  /** Call it after the users have been read: an id stored later then always comes with a newer revision. */
  static async load(edit: ShardEdit, events: Event[]): Promise<EventIds> {
    const ids = new EventIds(edit);
    for (const event of events) ids.keys.set(event, keyOf(event));
    const keys = [...ids.keys.values()];
    const stored = keys.length === 0 ? [] : await edit.context.store.read(edit.shard, 'eventIds', keys);
    for (const [i, value] of stored.entries()) if (value) ids.seen.add(keys[i]);
    return ids;
  }

  has(event: Event): boolean {
    return this.seen.has(this.keys.get(event) ?? '');
  }

  add(event: Event): void {
    const key = this.keys.get(event) ?? keyOf(event);
    this.seen.add(key);
    this.edit.change.put('eventIds', key, Buffer.from(String(dayOf(event.ts))));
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
