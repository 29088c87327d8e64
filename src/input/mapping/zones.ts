import { tzOffset } from '@date-fns/tz/tzOffset';
import { DAY_MS, dayOf, MINUTE_MS, midnightOf } from '../../support/time.js';

export function isTimeZone(timeZone: string): boolean {
  try {
    new Intl.DateTimeFormat('en-US', { timeZone });
    return true;
  } catch {
    return false;
  }
}

/**
 * Gives a function from what a zone's clocks show, read as if it were UTC, to the true time. An hour that comes twice in
 * autumn is the first one, and a time that spring skips is read as if the clocks had not changed yet.
 */
export function zoneReader(zone: string): (shown: number) => number {
  const offsetAt = (ts: number): number => Math.round(tzOffset(zone, new Date(ts)) * MINUTE_MS);
  // Looking an offset up is slow, and on most days there is only one.
  const offsetsAround = new Map<number, [before: number, after: number]>();
  return (shown) => {
    if (Number.isNaN(shown)) return shown;
    const day = dayOf(shown);
    const [before, after] = offsetsAround.get(day) ?? [-1, 2].map((days) => offsetAt(midnightOf(day) + days * DAY_MS));
    offsetsAround.set(day, [before, after]);
    const hasChanged = before !== after && offsetAt(shown - before) !== before && offsetAt(shown - after) === after;
    return shown - (hasChanged ? after : before);
  };
}
