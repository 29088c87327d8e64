/** Waits for every shard, even after one has failed, so that no write is still under way when the caller retries. */
export async function allShards<Result>(edits: Promise<Result>[]): Promise<Result[]> {
  await Promise.allSettled(edits);
  return Promise.all(edits);
}

/** Enough to hide the trips to the store, and few enough that a batch of events gets its turn in between. */
const SHARDS_AT_ONCE = 4;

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
