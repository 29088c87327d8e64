import { readJson, toBytes } from '../../store/json.js';
import { Change, CONTROL, type Store } from '../../store/store.js';
import { ChurnstreamError, refuseNewerFormat } from '../../support/errors.js';
import { IDENTITY_KEY, type Identity, STORE_FORMAT } from '../records/identity.js';
import {
  allShardsOf,
  pagesOf,
  SNAPSHOT_FORMAT,
  SNAPSHOT_VERSION,
  type SnapshotHeader,
  type SnapshotLine,
  type SnapshotPage,
} from './snapshot.js';

/** Writes a page, or with `present` false removes it. */
function changeFor(page: SnapshotPage, present: boolean): Change {
  const change = new Change();
  if ('table' in page) {
    for (const [key, value] of page.values) change.put(page.table, key, present ? Buffer.from(value, 'base64') : null);
  } else if ('index' in page) {
    for (const member of page.members) change.setMember(page.index, member, present);
  } else if ('group' in page) {
    for (const [name, value] of page.sums) change.addToSum(page.group, name, present ? value : -value);
  } else {
    for (const [name, value] of page.counters) change.add(name, present ? value : -value);
  }
  return change;
}

async function clear(store: Store, identity: Identity): Promise<void> {
  for (const shard of allShardsOf(identity)) {
    for await (const page of pagesOf(store, identity, shard)) await store.commit(shard, changeFor(page, false));
  }
}

/** Marks the store as being restored, which keeps workers out, and clears what an unfinished restore left. */
async function begin(store: Store, header: SnapshotHeader, name: string): Promise<void> {
  if (header?.format !== SNAPSHOT_FORMAT)
    throw new ChurnstreamError('bad_input', `${name} is not a churnstream snapshot`);
  refuseNewerFormat(name, header.version, SNAPSHOT_VERSION);
  refuseNewerFormat(`The state in ${name}`, header.identity.format, STORE_FORMAT);
  const { value: found, bytes } = await readJson<Identity>(store, CONTROL, 'meta', IDENTITY_KEY);
  const inUse = new ChurnstreamError(
    'conflict',
    `${store.name} already holds state. Restore into an empty folder or an unused --redis-prefix.`,
  );
  if (found && !found.restoring) throw inUse;
  if (found) await clear(store, found);
  const marked = toBytes({ ...header.identity, restoring: true });
  if (
    !(await store.commit(CONTROL, new Change().expect('meta', IDENTITY_KEY, bytes).put('meta', IDENTITY_KEY, marked)))
  )
    throw inUse;
}

/** Loads a snapshot into an empty store. The store opens only once all of it is there. */
export async function restore(store: Store, lines: AsyncIterable<SnapshotLine>, name: string): Promise<void> {
  let header: SnapshotHeader | undefined;
  let pages = 0;
  let whole = false;
  for await (const line of lines) {
    if (!header) {
      header = line as SnapshotHeader;
      await begin(store, header, name);
    } else if ('shard' in line) {
      await store.commit(line.shard, changeFor(line, true));
      pages++;
    }
    whole = 'pages' in line && line.pages === pages;
  }
  if (!header || !whole) throw new ChurnstreamError('bad_input', `${name} is cut short`);
  await store.commit(CONTROL, new Change().put('meta', IDENTITY_KEY, toBytes(header.identity)));
}
