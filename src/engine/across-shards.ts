/** Waits for every shard, even after one has failed, so that no write is still under way when the caller retries. */
export async function allShards<Result>(edits: Promise<Result>[]): Promise<Result[]> {
  await Promise.allSettled(edits);
  return Promise.all(edits);
}

/** One works while the other waits for the store. More would keep a batch of events waiting for its turn. */
const SHARDS_AT_ONCE = 2;

export async function forEachShard(
  shards: number[],
  work: (shard: number) => Promise<void>,
  atOnce = SHARDS_AT_ONCE,
): Promise<void> {
  const queue = shards.values();
  await allShards(
    Array.from({ length: atOnce }, async () => {
      for (const shard of queue) await work(shard);
    }),
  );
}
