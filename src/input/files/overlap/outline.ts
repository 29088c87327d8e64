import { isEvent, mixRecord, type Trail } from './trail.js';

/** So many different events in common are no chance. */
export const TELLING_EVENTS = 3;

/** Enough of a stretch of records to find it again, whole, inside another file. */
export interface Outline {
  records: number;
  /** Of every record, in order. */
  hash: string;
  /** The key of its first event, and how many records come before that. */
  anchor: number;
  lead: number;
  events: number;
  /** How many of its events differ, counting no further than `TELLING_EVENTS`. */
  distinct: number;
  withIds: number;
}

/** Small enough for the runtime to hold unboxed. */
export const keyOf = (ts: number, deed: number, id: number): number => mixRecord(ts, deed, id, 0) >> 2;

export function outlineOf(trail: Trail, start: number, records: number): Outline {
  const keys: number[] = [];
  const state = Int32Array.of(1, 2);
  let [lead, events, withIds] = [0, 0, 0];
  trail.scan(start, records, (ts, deed, id, index) => {
    state[0] = mixRecord(ts, deed, id, state[0]);
    state[1] = mixRecord(ts, id, deed, state[1]);
    if (!isEvent(deed)) return;
    if (events++ === 0) lead = index;
    if (id !== 0) withIds++;
    if (keys.length < TELLING_EVENTS && !keys.includes(keyOf(ts, deed, id))) keys.push(keyOf(ts, deed, id));
  });
  const hash = Array.from(state, (word) => (word >>> 0).toString(36)).join('.');
  return { records, hash, anchor: keys[0] ?? 0, lead, events, distinct: keys.length, withIds };
}
