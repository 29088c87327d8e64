import { compareMembers, type Index, type Range, type Store, type Table } from './store.js';

/** The keys and values of a table, a page at a time. */
export async function* scanTable(store: Store, shard: number, table: Table): AsyncIterable<[string, Buffer][]> {
  for await (const keys of store.keys(shard, table)) {
    const values = await store.read(shard, table, keys);
    yield keys.flatMap((key, i): [string, Buffer][] => (values[i] ? [[key, values[i]]] : []));
  }
}

export interface ShardMember {
  shard: number;
  member: string;
}

/** The first members of an index across shards. The cost depends on the limit, not on the size of the index. */
export async function mergedRange(store: Store, shards: number[], index: Index, range: Range): Promise<ShardMember[]> {
  const pages = await Promise.all(shards.map((shard) => store.range(shard, index, range)));
  const merged: ShardMember[] = [];
  const next = pages.map(() => 0);
  while (merged.length < range.limit) {
    let first = -1;
    for (let i = 0; i < pages.length; i++) {
      if (next[i] === pages[i].length) continue;
      if (first < 0 || compareMembers(pages[i][next[i]], pages[first][next[first]]) < 0) first = i;
    }
    if (first < 0) break;
    merged.push({ shard: shards[first], member: pages[first][next[first]++] });
  }
  return merged;
}

/** The values stored under the given members, in the same order. */
export async function readMembers(store: Store, table: Table, members: ShardMember[]): Promise<(Buffer | null)[]> {
  const values = new Map<string, Buffer | null>();
  const shards = [...new Set(members.map(({ shard }) => shard))];
  await Promise.all(
    shards.map(async (shard) => {
      const keys = members.filter((entry) => entry.shard === shard).map(({ member }) => member);
      for (const [i, value] of (await store.read(shard, table, keys)).entries()) values.set(keys[i], value);
    }),
  );
  return members.map(({ member }) => values.get(member) ?? null);
}
