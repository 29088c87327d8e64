import type { Event } from '../events/entry.js';
import type { Batch } from './batch.js';
import type { Context } from './context.js';

export type Origin = Pick<Batch, 'entries' | 'locate'>;

/** The rows of one origin's entries that belong to one shard, with each user's events together and still in order. */
export class Portion {
  readonly byUser = new Map<string, number[]>();
  readonly others: number[] = [];
  readonly withIds: number[] = [];

  constructor(readonly origin: Origin) {}

  /** All at once: the rows lie far apart, and in a tight loop the processor waits for several together. */
  eventsAt(rows: number[]): Event[] {
    const { entries } = this.origin;
    return rows.map((row) => entries.at(row) as Event);
  }
}

/** Entries that belong to no user all go to one shard, which keeps dead letters in the order they came. */
const SHARD_FOR_OTHERS = 0;

/** One portion for each shard. */
export function splitByShard({ shards, shardOf }: Context, origin: Origin): Portion[] {
  const { entries } = origin;
  const portions = shards.map(() => new Portion(origin));
  const byUser = new Map<string, number[]>();
  for (let row = 0; row < entries.length; row++) {
    const userId = entries.userIdAt(row);
    if (userId === null) {
      portions[SHARD_FOR_OTHERS].others.push(row);
      continue;
    }
    const rows = byUser.get(userId);
    if (rows) rows.push(row);
    else byUser.set(userId, [row]);
    if (entries.hasEventId(row)) portions[shardOf(userId)].withIds.push(row);
  }
  for (const [userId, rows] of byUser) portions[shardOf(userId)].byUser.set(userId, rows);
  return portions;
}
