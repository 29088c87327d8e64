import { Change, type Store, type Table } from './store.js';

export const toBytes = (value: object): Buffer => Buffer.from(JSON.stringify(value));

export const fromBytes = <Value>(bytes: Buffer | null): Value | null => (bytes ? JSON.parse(bytes.toString()) : null);

/** A JSON value with the bytes it was read from. No JSON object begins with another, so they guard it exactly. */
export interface Stored<Value> {
  value: Value | null;
  bytes: Buffer | null;
}

export async function readJson<Value>(store: Store, shard: number, table: Table, key: string): Promise<Stored<Value>> {
  const [bytes] = await store.read(shard, table, [key]);
  return { value: fromBytes<Value>(bytes), bytes };
}

/** Replaces a value with `update(value)`, trying again if another writer got in between. Null leaves it as it is. */
export async function updateJson<Value extends object>(
  store: Store,
  shard: number,
  table: Table,
  key: string,
  update: (current: Value | null) => Value | null,
): Promise<Value | null> {
  for (;;) {
    const { value, bytes } = await readJson<Value>(store, shard, table, key);
    const next = update(value);
    if (next === null) return value;
    if (await store.commit(shard, new Change().expect(table, key, bytes).put(table, key, toBytes(next)))) return next;
  }
}
