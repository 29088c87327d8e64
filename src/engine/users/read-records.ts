import type { Context } from '../context.js';
import { decodeUser, type UserRecord } from '../records/user-record.js';

/** Longer chains of aliases are only met while a circle of them is being broken. */
const MAX_HOPS = 16;

async function readOwnRecords(context: Context, ids: string[]): Promise<(UserRecord | null)[]> {
  const records = new Array<UserRecord | null>(ids.length).fill(null);
  const placesByShard = new Map<number, number[]>();
  for (const [place, id] of ids.entries()) {
    const shard = context.shardOf(id);
    if (!placesByShard.get(shard)?.push(place)) placesByShard.set(shard, [place]);
  }
  await Promise.all(
    [...placesByShard].map(async ([shard, places]) => {
      const values = await context.store.read(
        shard,
        'users',
        places.map((place) => ids[place]),
      );
      for (const [i, bytes] of values.entries()) records[places[i]] = bytes && decodeUser(bytes, context.rules);
    }),
  );
  return records;
}

/** The record of each id, or of its user if it is an alias and `hops` allows. `userIds` says whose they are. */
export async function readRecords(
  context: Context,
  ids: string[],
  hops = MAX_HOPS,
): Promise<{ userIds: string[]; records: (UserRecord | null)[] }> {
  const records = await readOwnRecords(context, ids);
  const leadsOn = hops > 0 && records.some((record) => record?.aliasOf);
  if (!leadsOn) return { userIds: ids, records };
  return readRecords(
    context,
    ids.map((id, i) => records[i]?.aliasOf ?? id),
    hops - 1,
  );
}
