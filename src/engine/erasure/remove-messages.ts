import { fromBytes } from '../../store/json.js';
import { scanTable } from '../../store/scan.js';
import { Change } from '../../store/store.js';
import type { Context } from '../context.js';
import { removeDeadLetter } from '../records/dead-letters.js';
import type { Message } from '../records/messages.js';
import { dequeue } from '../records/outbox.js';

const REMOVERS = { deadLetters: removeDeadLetter, outbox: dequeue };

/** Returns whether there were any. */
export async function removeMessages(
  { store, shards }: Context,
  tables: (keyof typeof REMOVERS)[],
  isUnwanted: (message: Message) => boolean,
): Promise<boolean> {
  let found = false;
  for (const shard of shards) {
    for (const table of tables) {
      for await (const page of scanTable(store, shard, table)) {
        const change = new Change();
        for (const [key, bytes] of page) if (isUnwanted(fromBytes(bytes) as Message)) REMOVERS[table](change, key);
        if (change.values.size === 0) continue;
        await store.commit(shard, change);
        found = true;
      }
    }
  }
  return found;
}
