import { dayOf } from '../../support/time.js';
import { type AttributeValue, NO_TIME } from '../events/entry.js';

export interface DatedValue {
  /** `NO_TIME` for a value that has always held. */
  ts: number;
  value: AttributeValue;
}

/** One attribute's last value on each day that gave one, oldest first. A repeat is kept: a late change may precede it. */
export type AttributeHistory = DatedValue[];

/** Of two values for one instant, text wins over a number, and otherwise the greater. */
function supersedes(next: DatedValue, held: DatedValue): boolean {
  if (next.ts !== held.ts) return next.ts > held.ts;
  return typeof next.value === typeof held.value ? next.value > held.value : typeof next.value === 'string';
}

/** Adds a value in place. Values give the same history in any order. */
export function addValue(history: AttributeHistory, dated: DatedValue): void {
  const day = dayOf(dated.ts);
  let index = history.length;
  while (index > 0 && dayOf(history[index - 1].ts) > day) index--;
  if (index === 0 || dayOf(history[index - 1].ts) < day) history.splice(index, 0, dated);
  else if (supersedes(dated, history[index - 1])) history[index - 1] = dated;
}

export const undatedValue = ([first]: AttributeHistory): AttributeValue | null =>
  first?.ts === NO_TIME ? first.value : null;

/** `limit` is a midnight. */
export function valueBefore(history: AttributeHistory, limit: number): AttributeValue | null {
  for (let i = history.length - 1; i >= 0; i--) if (history[i].ts < limit) return history[i].value;
  return null;
}

export interface Replacement {
  ts: number;
  from: AttributeValue;
}

/** When the value before `limit` took over from another. Null if it is the first. */
export function lastReplacementBefore(history: AttributeHistory, limit: number): Replacement | null {
  for (let i = history.length - 1; i > 0; i--) {
    const { ts, value } = history[i];
    if (ts < limit && value !== history[i - 1].value) return { ts, from: history[i - 1].value };
  }
  return null;
}

/** When the value before `limit` took over from another, or from none. -Infinity if there is no value. */
export const lastChangeBefore = (history: AttributeHistory, limit: number): number =>
  lastReplacementBefore(history, limit)?.ts ?? (history[0]?.ts < limit ? history[0].ts : -Infinity);

/** Of the values before `limit`, keeps the first and the last. Returns whether there were others. */
export function compactHistory(history: AttributeHistory, limit: number): boolean {
  const between = history.findLastIndex(({ ts }) => ts < limit) - 1;
  return between > 0 && history.splice(1, between).length > 0;
}
