import { isDeepStrictEqual } from 'node:util';
import { scanIndex, scanTable } from '../../store/scan.js';
import { CONTROL, INDEXES, type Index, SCAN_PAGE, type Store, TABLES, type Table } from '../../store/store.js';
import { ChurnstreamError } from '../../support/errors.js';
import { IDENTITY_KEY, type Identity, readIdentity, shardsOf } from '../records/identity.js';
import { LEASE_PREFIX } from '../records/lease.js';
import { readScoring } from '../records/scoring.js';
import { sumGroupsOf } from '../records/stakes.js';

export const SNAPSHOT_FORMAT = 'churnstream-snapshot';
export const SNAPSHOT_VERSION = 1;

export interface SnapshotHeader {
  format: typeof SNAPSHOT_FORMAT;
  version: number;
  identity: Identity;
}

/** Values are in base64. */
export type SnapshotPage =
  | { shard: number; table: Table; values: [string, string][] }
  | { shard: number; index: Index; members: string[] }
  | { shard: number; group: string; sums: [string, number][] }
  | { shard: number; counters: [string, number][] };

/** A snapshot is a header, pages, and an end that counts the pages, each as one line of JSON. */
export type SnapshotLine = SnapshotHeader | SnapshotPage | { pages: number };

export const allShardsOf = (identity: Identity): number[] => [CONTROL, ...shardsOf(identity)];

/** Tables come before indexes, so a message delivered meanwhile cannot leave an index entry without its value. */
export async function* pagesOf(store: Store, identity: Identity, shard: number): AsyncIterable<SnapshotPage> {
  for (const table of TABLES) {
    for await (const page of scanTable(store, shard, table)) {
      const kept = page.filter(([key]) => table !== 'meta' || (key !== IDENTITY_KEY && !key.startsWith(LEASE_PREFIX)));
      if (kept.length > 0) yield { shard, table, values: kept.map(([key, value]) => [key, value.toString('base64')]) };
    }
  }
  for (const index of INDEXES) {
    for await (const members of scanIndex(store, shard, index, { limit: SCAN_PAGE })) yield { shard, index, members };
  }
  for (const group of sumGroupsOf(identity.layouts ?? [])) {
    const sums = [...(await store.sums(shard, group))];
    for (let at = 0; at < sums.length; at += SCAN_PAGE) yield { shard, group, sums: sums.slice(at, at + SCAN_PAGE) };
  }
  yield { shard, counters: [...(await store.counters(shard))] };
}

/** The whole state. It fails rather than give a mixture if events are applied or a day is closed meanwhile. */
export async function* snapshotOf(store: Store): AsyncIterable<SnapshotLine> {
  const identity = await readIdentity(store);
  const shards = allShardsOf(identity);
  const progress = () => Promise.all([readScoring(store), ...shards.map((shard) => store.counters(shard))]);
  const before = await progress();
  yield { format: SNAPSHOT_FORMAT, version: SNAPSHOT_VERSION, identity };
  let pages = 0;
  for (const shard of shards) {
    for await (const page of pagesOf(store, identity, shard)) {
      pages++;
      yield page;
    }
  }
  if (!isDeepStrictEqual(before, await progress())) {
    throw new ChurnstreamError(
      'conflict',
      `${store.name} changed during the snapshot. Stop its workers and try again.`,
    );
  }
  yield { pages };
}
