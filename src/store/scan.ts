import { compareMembers, type Index, type Range, type Store, type Table } from './store.js';

/** The keys and values of a table, a page at a time. */
export async function* scanTable(store: Store, shard: number, table: Table): AsyncIterable<[string, Buffer][]> {
  for await (const keys of store.keys(shard, table)) {
    const values = await store.read(shard, table, keys);
    yield keys.flatMap((key, i): [string, Buffer][] => (values[i] ? [[key, values[i]]] : []));
  }
}

/** The members of one shard's index, in order, a page at a time. */
export async function* scanIndex(store: Store, shard: number, index: Index, range: Range): AsyncIterable<string[]> {
  let members = await store.range(shard, index, range);
  for (; members.length > 0; members = await store.range(shard, index, { ...range, after: members.at(-1) }))
    yield members;
}

/** Members asked for at once, over all shards. Other work on the thread waits while they are parsed. */
const MOST_IN_A_ROUND = 16_000;
const LEAST_FROM_A_SHARD = 16;

export interface MergedRound {
  /** Those that were kept, in order. */
  members: string[];
  /** Everything up to here has been looked at. Null at the end. */
  reached: string | null;
  examined: number;
}

/** An index across shards, in order. It reads about `limit` members at first, and more with each round. */
export async function* mergedScan(
  store: Store,
  shards: number[],
  index: Index,
  { after, before, limit }: Range,
  keep: (member: string) => boolean,
): AsyncIterable<MergedRound> {
  let unfinished = shards.map((shard) => ({ shard, after }));
  let waiting: string[] = [];
  for (let wanted = 2 * limit; unfinished.length > 0; wanted *= 4) {
    const each = Math.ceil(Math.min(wanted, MOST_IN_A_ROUND) / shards.length) + LEAST_FROM_A_SHARD;
    const pages = await Promise.all(
      unfinished.map(({ shard, after }) => store.range(shard, index, { after, before, limit: each })),
    );
    unfinished = unfinished.flatMap(({ shard }, i) =>
      pages[i].length < each ? [] : { shard, after: pages[i].at(-1) },
    );
    // A shard that has more may have it right after its last member.
    const reached = unfinished.map(({ after }) => after as string).sort(compareMembers)[0] ?? null;
    waiting = waiting.concat(...pages.map((page) => page.filter(keep))).sort(compareMembers);
    const ready = waiting.findLastIndex((member) => reached === null || compareMembers(member, reached) <= 0) + 1;
    yield { members: waiting.splice(0, ready), reached, examined: each * pages.length };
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
