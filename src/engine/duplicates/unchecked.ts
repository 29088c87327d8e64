import { counted } from '../../support/format.js';
import type { Context } from '../context.js';
import { COUNTER, sumCounters } from '../records/counters.js';

/** The events that were applied although they may be copies, since the ids of their days were gone. */
export const countUnchecked = async ({ store, shards }: Context): Promise<number> =>
  (await sumCounters(store, shards)).get(COUNTER.uncheckedIds) ?? 0;

export const describeUnchecked = (events: number): string =>
  `${counted(events, 'event')} with an id came for days that were already loaded, and whose ids are no longer remembered. Any that overlap what was loaded count twice. To be sure, ingest all the files together into an empty store. A longer --duplicate-window remembers more.`;
