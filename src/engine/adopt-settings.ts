import { updateJson } from '../store/json.js';
import type { Store } from '../store/store.js';
import { ChurnstreamError } from '../support/errors.js';
import type { Logger } from '../support/logger.js';
import { midnightOf } from '../support/time.js';
import { COUNTER, sumCounters } from './records/counters.js';
import { claimIdentity, type Identity, type StoreHistory, shardsOf, type WantedIdentity } from './records/identity.js';
import { readClock } from './time/clock.js';
import { DailyCounts } from './time/daily-counts.js';
import { LAYOUT_KEY, type ShardLayout } from './users/shard-edit.js';

async function historyOf(store: Store, built: Identity): Promise<StoreHistory> {
  const [totals, clock] = await Promise.all([sumCounters(store, shardsOf(built)), readClock(store)]);
  const lastDay = DailyCounts.fromCounters(totals).activeDays.at(-1);
  return {
    reached: lastDay === undefined ? null : (clock?.now ?? midnightOf(lastDay + 1)),
    hasUnknownPages: (totals.get(COUNTER.unknownPage) ?? 0) > 0,
  };
}

/** Gives a store these settings, if it can take them. `changed` says that its counters or attributes are now others. */
export async function adoptSettings(
  store: Store,
  wanted: WantedIdentity,
  logger: Logger,
): Promise<{ identity: Identity; changed: boolean }> {
  if (wanted.useGender && !wanted.definitions.parts.includes('gender'))
    throw new ChurnstreamError('bad_setting', '--use-gender needs fields.gender to say where it is');
  const { identity, replaced } = await claimIdentity(store, wanted, (built) => historyOf(store, built));
  const layout = identity.layouts.length - 1;
  // From here on, a worker with the old config can store no event, which would be missing from a new counter.
  for (const shard of layout > 0 ? shardsOf(identity) : [])
    await updateJson<ShardLayout>(store, shard, 'meta', LAYOUT_KEY, (held) =>
      (held?.layout ?? 0) < layout ? { layout } : null,
    );
  for (const part of ['counters', 'attributes'] as const) {
    const removed = replaced?.[part].filter((name) => !identity.layouts[layout][part].includes(name)) ?? [];
    if (removed.length > 0)
      logger.warn(
        { removed },
        `The config no longer has these ${part}, so ${store.name} drops them: ${removed.join(', ')}.`,
      );
  }
  return { identity, changed: replaced !== undefined };
}
