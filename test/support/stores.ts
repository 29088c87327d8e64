import { afterAll, it } from 'vitest';
import { MemoryStore } from '../../src/store/memory.js';
import { openStore } from '../../src/store/open.js';
import { storeSettings } from '../../src/store/settings.js';
import type { Change, Store } from '../../src/store/store.js';
import { silentLogger } from '../../src/support/logger.js';
import { resolveSettings } from '../../src/support/settings/resolve.js';
import { tempDir } from './files.js';
import { hasRedis, redisUrl, uniquePrefix } from './services.js';

const opened: Store[] = [];
afterAll(() => Promise.all(opened.splice(0).map((store) => store.close())));

/** Closed when the test file ends. */
export async function storeWith(flags: Record<string, string>, logger = silentLogger) {
  const store = await openStore(resolveSettings(storeSettings, { flags }), logger);
  opened.push(store);
  return store;
}

export const STORES: [string, () => Promise<Store>][] = [
  ['memory', async () => new MemoryStore()],
  ['embedded', () => storeWith({ data: tempDir() })],
];
if (hasRedis) STORES.push(['Redis', () => storeWith({ redis: redisUrl(), redisPrefix: uniquePrefix() })]);
else it.skip('any cases for the Redis store');

type Commit = (shard: number, change: Change, proceed: () => Promise<boolean>) => Promise<boolean>;

/** The same store with something in the way of its commits: a delay, a crash or a lost reply. */
export function interceptCommits(store: Store, commit: Commit): Store {
  return new Proxy(store, {
    get(target, name: keyof Store) {
      if (name === 'commit')
        return (shard: number, change: Change) => commit(shard, change, () => target.commit(shard, change));
      const value = target[name];
      return typeof value === 'function' ? value.bind(target) : value;
    },
  });
}
