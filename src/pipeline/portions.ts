import type { Entry, Event } from '../events/entry.js';
import type { Batch } from './batch.js';
import type { Context } from './context.js';

export type Origin = Pick<Batch, 'locate'>;

/** Entries from one origin that belong to one shard, with each user's events together and still in order. */
export class Portion {
  readonly byUser = new Map<string, Event[]>();
  readonly others: Exclude<Entry, Event>[] = [];
  readonly withIds: Event[] = [];

  constructor(readonly origin: Origin) {}
}

/** Entries that belong to no user all go to one shard, which keeps dead letters in the order they came. */
const SHARD_FOR_OTHERS = 0;

/** One portion for each shard. */
export function splitByShard({ shards, shardOf }: Context, origin: Origin, entries: Entry[]): Portion[] {
  const portions = shards.map(() => new Portion(origin));
  const byUser = new Map<string, Event[]>();
  for (const entry of entries) {
    if (entry.kind !== 'event') {
      portions[SHARD_FOR_OTHERS].others.push(entry);
      continue;
    }
    const events = byUser.get(entry.userId);
    if (events) events.push(entry);
    else byUser.set(entry.userId, [entry]);
    if (entry.eventId !== null) portions[shardOf(entry.userId)].withIds.push(entry);
  }
  for (const [userId, events] of byUser) portions[shardOf(userId)].byUser.set(userId, events);
  return portions;
}
