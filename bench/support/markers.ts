import { setTimeout as sleep } from 'node:timers/promises';
import type { SimulatedRecord } from '../../src/analysis/simulator/record.js';
import { MINUTE_MS } from '../../src/support/time.js';
import { atRate, type Duration, httpGet } from './load.js';
import { type Parcel, pack } from './parcel.js';
import type { Topic } from './topic.js';

export const PARCELS_PER_SECOND = 100;
const POLL_PAUSE_MS = 4;
const LOST_AFTER_MS = 5 * MINUTE_MS;

/** Packs records with one more event, of a marker user. That user's count of events says how many parcels came. */
export function packMarked(records: SimulatedRecord[], markerId: string): Parcel {
  const like = records.findLast(({ userId }) => userId !== '') ?? records[0];
  return pack([...records, { ...like, userId: markerId, sessionId: 1, page: 'Home', auth: 'Logged In' }]);
}

/** Waits a little, then says how many markers have arrived in all. */
export type MarkerCount = () => Promise<number>;

/** The pause and the request count against the API, by about 3 ms on average. */
export const countInApi =
  (url: string, markerId: string): MarkerCount =>
  async () => {
    await sleep(POLL_PAUSE_MS);
    return JSON.parse(await httpGet(`${url}/v1/users/${markerId}`, true)).features?.events ?? 0;
  };

/** Sends marked parcels on schedule, and returns the milliseconds from then until each was seen. */
export function timeMarkers(
  topic: Topic,
  duration: Duration,
  parcelAt: (index: number) => Parcel,
  count: MarkerCount,
): Promise<number[]> {
  let seen = 0;
  let looking: Promise<void> | null = null;
  const look = async (): Promise<void> => {
    seen = await count();
    looking = null;
  };
  const arrival = async (index: number, dueAt: number): Promise<void> => {
    while (seen <= index) {
      if (performance.now() - dueAt > LOST_AFTER_MS) throw new Error(`Marker ${index} never arrived`);
      looking ??= look();
      await looking;
    }
  };
  return atRate(PARCELS_PER_SECOND, duration, (index, dueAt) =>
    Promise.all([topic.send(parcelAt(index)), arrival(index, dueAt)]),
  );
}
