import { HOUR_MS } from '../common/time.js';
import type { Entry } from '../events/entry.js';

/** How far in event time one source has got. */
export interface SourceTime {
  /** A time that three of five consecutive events have reached. One or two bad timestamps cannot move it. */
  confirmed: number | null;
  /** The latest event that is plausibly near the confirmed time. */
  latest: number | null;
  /** The last timestamps, in the order they came. */
  recent: number[];
  /** The wall time of its last timestamp. */
  heardAt: number;
  /** Whether its events were about as new as the wall clock when they last moved it. */
  live: boolean;
}

export const UNHEARD: SourceTime = { confirmed: null, latest: null, recent: [], heardAt: 0, live: false };

const RECENT = 5;
const WITNESSES = 3;
/** Two times this close are taken to belong together. */
export const NEAR_MS = 6 * HOUR_MS;

/** The latest time that enough of the timestamps have reached, or -Infinity. */
export function witnessed(times: number[]): number {
  let [first, second, third] = [-Infinity, -Infinity, -Infinity];
  for (const ts of times) {
    if (ts <= third) continue;
    third = Math.min(ts, second);
    if (ts > second) second = Math.min(ts, first);
    if (ts > first) first = ts;
  }
  return times.length < WITNESSES ? -Infinity : third;
}

/** Takes in the entries at or after the offset `firstNew`. */
export function advanceSourceTime(time: SourceTime, entries: Entry[], firstNew: number, wallTime: number): SourceTime {
  const ring = [...time.recent];
  let oldest = 0;
  let heard = false;
  let confirmed = time.confirmed ?? -Infinity;
  let latest = time.latest ?? -Infinity;
  for (const entry of entries) {
    if (entry.kind === 'rejected' || entry.offset < firstNew) continue;
    heard = true;
    if (ring.length < RECENT) ring.push(entry.ts);
    else ring[oldest++ % RECENT] = entry.ts;
    if (entry.ts <= confirmed) continue;
    confirmed = Math.max(confirmed, witnessed(ring));
    for (const ts of ring) if (ts > latest && ts <= confirmed + NEAR_MS) latest = ts;
  }
  if (!heard) return time;
  const recent = ring.map((_, i) => ring[(oldest + i) % ring.length]);
  if (confirmed === -Infinity) return { ...UNHEARD, recent, heardAt: wallTime };
  const live = confirmed === time.confirmed ? time.live : wallTime - confirmed <= NEAR_MS;
  return { confirmed, latest, recent, heardAt: wallTime, live };
}
