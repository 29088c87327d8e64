import type { EventTimes } from '../../core/events/entry-list.js';
import { HOUR_MS } from '../../support/time.js';

/** How far in event time one source has got, by users' own events. */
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
  /** The same by its passive events, if it has had any. */
  passive?: SourceTime;
}

export const UNHEARD: SourceTime = { confirmed: null, latest: null, recent: [], heardAt: 0, live: false };

const RECENT = 5;
/** Two times this close are taken to belong together. */
export const NEAR_MS = 6 * HOUR_MS;

/** The latest time that three of the timestamps have reached, or -Infinity. */
export function witnessed(times: Float64Array): number {
  let first = -Infinity;
  let second = -Infinity;
  let third = -Infinity;
  for (let i = 0; i < times.length; i++) {
    const ts = times[i];
    if (ts <= third) continue;
    third = Math.min(ts, second);
    if (ts > second) second = Math.min(ts, first);
    if (ts > first) first = ts;
  }
  return third;
}

/**
 * In a shuffled batch, the latest events are seldom consecutive. They count if there are three of them and they are
 * only a little past the confirmed time, as measured by how far back the batch reaches.
 */
function latestOutOfOrder(times: Float64Array, confirmed: number): number {
  const top = witnessed(times);
  if (top <= confirmed || top - confirmed > (confirmed - times.reduce((a, b) => Math.min(a, b))) / 4) return -Infinity;
  return times.reduce((latest, ts) => (ts > latest && ts <= top + NEAR_MS ? ts : latest), top);
}

/** Takes in a source's next timestamps, in the order they came. */
export function advanceSourceTime(time: SourceTime, times: Float64Array, wallTime: number): SourceTime {
  const heard = times.length;
  if (heard === 0) return time;
  // Places not yet filled hold -Infinity, which witnesses nothing.
  const ring = new Float64Array(RECENT).fill(-Infinity);
  ring.set(time.recent, RECENT - time.recent.length);
  let confirmed = time.confirmed ?? -Infinity;
  let latest = time.latest ?? -Infinity;
  for (let at = 0, inOrder = 0; at < heard; at++) {
    const ts = times[at];
    ring[at % RECENT] = ts;
    inOrder = at > 0 && ts >= times[at - 1] ? inOrder + 1 : 1;
    if (ts <= confirmed) continue;
    if (inOrder >= RECENT && ts <= times[at - 2] + NEAR_MS) {
      // The usual case, in which the steps below come to this.
      if (times[at - 2] > confirmed) confirmed = times[at - 2];
      if (ts > latest) latest = ts;
      continue;
    }
    confirmed = Math.max(confirmed, witnessed(ring));
    for (let i = 0; i < RECENT; i++) if (ring[i] > latest && ring[i] <= confirmed + NEAR_MS) latest = ring[i];
  }
  const recent = Array.from(ring, (_, i) => ring[(heard + i) % RECENT]).filter((ts) => ts > -Infinity);
  if (confirmed === -Infinity) return { ...UNHEARD, recent, heardAt: wallTime };
  const live = confirmed === time.confirmed ? time.live : wallTime - confirmed <= NEAR_MS;
  return {
    confirmed,
    latest: Math.max(latest, latestOutOfOrder(times, confirmed)),
    recent,
    heardAt: wallTime,
    live,
  };
}

export function advanceTimes(time: SourceTime, { own, passive }: EventTimes, wallTime: number): SourceTime {
  const advanced = advanceSourceTime(time, own, wallTime);
  if (passive.length === 0 && (advanced === time || !time.passive)) return advanced;
  return { ...advanced, passive: advanceSourceTime(time.passive ?? UNHEARD, passive, wallTime) };
}

export const isUnheard = ({ recent }: SourceTime): boolean => recent.length === 0;
