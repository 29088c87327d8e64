import { type SimulateOptions, simulate } from '../../src/analysis/simulator/simulate.js';
import { rolesOfPage } from '../../src/core/business/patterns.js';
import { SPARKIFY } from '../../src/core/business/sparkify.js';
import type { Entry, Event } from '../../src/core/events/entry.js';
import { createEntryReader } from '../../src/input/entry-reader.js';
import { inputConfigOf, inputSettings } from '../../src/input/settings.js';
import { resolveSettings } from '../../src/support/settings/resolve.js';
import { DAY_MS } from '../../src/support/time.js';

/** A midnight. */
export const START = Date.UTC(2018, 9, 1);
export const at = (days: number, hours = 0, minutes = 0) => START + days * DAY_MS + (hours * 60 + minutes) * 60_000;

export const CANCELLED = 'Cancellation Confirmation';

export function event(userId: string, ts: number, page = 'NextSong', rest: Partial<Event> = {}): Event {
  const absent = { sessionId: null, eventId: null, paid: null, gender: null, registration: null, details: null };
  return {
    kind: 'event',
    offset: 0,
    line: 0,
    ts,
    userId,
    page,
    roles: rolesOfPage(SPARKIFY, page),
    amounts: [0],
    ...absent,
    ...rest,
  };
}

/** Events a second apart: enough of them to move the clock. */
export const burst = (userId: string, ts: number, count = 5) =>
  Array.from({ length: count }, (_, i) => event(userId, ts + i * 1000));

export const defaultReader = () => createEntryReader(inputConfigOf(resolveSettings(inputSettings)));

export function simulatedEntries(options: SimulateOptions): Entry[] {
  const reader = defaultReader();
  return Array.from(simulate(options), (record, i) => reader.fromValue(record, i + 1));
}
