import { dayOf, HOUR_MS } from '../../../support/time.js';
import { isEvent, mixRecord, type Trail } from './trail.js';

export const hourOf = (ts: number): number => Math.floor(ts / HOUR_MS);
export const dayOfHour = (hour: number): number => dayOf(hour * HOUR_MS);

/** The events that a stretch of records has in one hour. */
export interface Hour {
  hour: number;
  /** 53 bits, the same for the same events in any order. */
  digest: number;
  allHaveIds: boolean;
}

export function hoursOf(trail: Trail, start: number, records: number): Hour[] {
  const sums = new Map<number, { hour: number; low: number; high: number; allHaveIds: boolean }>();
  let sum = { hour: -1, low: 0, high: 0, allHaveIds: true };
  trail.scan(start, records, (ts, deed, id) => {
    if (!isEvent(deed)) return;
    const hour = hourOf(ts);
    if (hour !== sum.hour) {
      sum = sums.get(hour) ?? { hour, low: 0, high: 0, allHaveIds: true };
      sums.set(hour, sum);
    }
    sum.low = (sum.low + mixRecord(ts, deed, id, 1)) | 0;
    sum.high = (sum.high + mixRecord(ts, id, deed, 2)) | 0;
    if (id === 0) sum.allHaveIds = false;
  });
  return Array.from(sums.values(), ({ hour, low, high, allHaveIds }) => ({
    hour,
    digest: (high >>> 11) * 2 ** 32 + (low >>> 0),
    allHaveIds,
  }));
}
