import { readJson, type Stored, toBytes, updateJson } from '../../store/json.js';
import { Change, CONTROL, type Store } from '../../store/store.js';
import { dayOf, MINUTE_MS, SECOND_MS } from '../../support/time.js';
import type { EngineSettings } from '../settings.js';
import { NEAR_MS, type SourceTime, witnessed } from './source-time.js';

/** Event time, shared by all workers. It never goes back, unless it is tentative. */
export interface Clock {
  /** What features are read at. */
  now: number;
  /** Events before this are taken to have arrived, so days and sessions before it may close. */
  complete: number;
  followsWall: boolean;
  /**
   * Started by only one or two live events, which may be a trial before history is loaded. Until a midnight passes,
   * no day closes by it, and any confirmed time replaces it.
   */
  tentative?: boolean;
}

export interface SourceState {
  time: SourceTime;
  /** It has messages that nobody has applied yet. */
  backlog: boolean;
  /** A partition is read in order, and so can hold the clock back. Requests arrive in no order, and cannot. */
  ordered: boolean;
}

type ClockSettings = Pick<EngineSettings, 'grace' | 'idleAfter' | 'clock'>;

const highest = (values: number[]): number => values.reduce((a, b) => Math.max(a, b), -Infinity);

/**
 * With too few events for any one source to confirm a time, they may still agree between them, or with the wall. The
 * wall is no witness for a store whose clock is in the past, as after ingesting an old log.
 */
function pooledTime(times: SourceTime[], stored: Clock | null, wallTime: number): { confirmed: number; live: boolean } {
  const recent = times.flatMap((time) => time.recent);
  const live =
    recent.length > 0 &&
    (!stored || stored.followsWall || wallTime - stored.now <= NEAR_MS) &&
    times.every((time) => time.recent.every((ts) => Math.abs(time.heardAt - ts) <= NEAR_MS));
  return { confirmed: live ? wallTime : witnessed(Float64Array.from(recent)), live };
}

/** Nothing will confirm a stopped stream's last events, so take those that follow on from the rest at its own pace. */
function lastPlausibleTime(times: SourceTime[], confirmed: number): number {
  let now = highest([confirmed, ...times.map((time) => time.latest ?? -Infinity)]);
  const recent = times.flatMap((time) => time.recent).sort((a, b) => a - b);
  let pauseMs = 0;
  for (const [i, ts] of recent.entries()) {
    if (ts - now > Math.max(NEAR_MS, 2 * pauseMs)) break;
    now = Math.max(now, ts);
    pauseMs = ts - (recent[i - 1] ?? ts);
  }
  return now;
}

/** Where the sources say the clock is, or null if it must wait. */
export function readingOf(
  sources: SourceState[],
  stored: Clock | null,
  settings: ClockSettings,
  wallTime: number,
): Clock | null {
  const at = (now: number, confirmed: number): Clock | null =>
    confirmed === -Infinity
      ? null
      : { now: Math.min(now, wallTime), complete: Math.min(confirmed, wallTime) - settings.grace, followsWall: false };

  const holding = sources.filter(
    ({ time, backlog, ordered }) => ordered && (backlog || wallTime - time.heardAt < settings.idleAfter),
  );
  if (holding.length > 0) {
    const slowest = Math.min(...holding.map(({ time }) => time.confirmed ?? -Infinity));
    return at(slowest, slowest);
  }

  const times = sources.map(({ time }) => time);
  const furthest = highest(times.map((time) => time.confirmed ?? -Infinity));
  const { confirmed, live } =
    furthest === -Infinity
      ? pooledTime(times, stored, wallTime)
      : { confirmed: furthest, live: times.some((time) => time.live && time.confirmed === furthest) };
  if (live && settings.clock === 'auto') {
    const complete = wallTime - settings.grace;
    const untried = !stored || (stored.tentative === true && dayOf(stored.complete) === dayOf(complete));
    return { now: wallTime, complete, followsWall: true, tentative: furthest === -Infinity && untried };
  }
  return at(lastPlausibleTime(times, confirmed), confirmed);
}

export const readStoredClock = (store: Store): Promise<Stored<Clock>> => readJson(store, CONTROL, 'meta', 'clock');

export const readClock = async (store: Store): Promise<Clock | null> => (await readStoredClock(store)).value;

/** An idle stream would otherwise write to the store at every tick. */
const WALL_STEP_MS = 5 * SECOND_MS;

/**
 * Moves the clock on from `stored`. Returns false if it is no longer that: another worker moved it, or the store came
 * back with older data, and a reading made from the newer data would close days whose events are missing.
 */
export async function moveClock(store: Store, { value, bytes }: Stored<Clock>, reading: Clock): Promise<boolean> {
  const stored = value?.tentative && !reading.tentative ? null : value;
  const step = reading.followsWall && stored?.followsWall ? WALL_STEP_MS : 0;
  if (stored && reading.now <= stored.now + step && reading.complete <= stored.complete + step) return true;
  const now = Math.max(stored?.now ?? -Infinity, reading.now);
  const complete = Math.max(stored?.complete ?? -Infinity, reading.complete);
  const next = toBytes({ ...reading, now, complete } satisfies Clock);
  return store.commit(CONTROL, new Change().expect('meta', 'clock', bytes).put('meta', 'clock', next));
}

const WATCHED_FOR_MS = MINUTE_MS;

/**
 * A worker without Kafka cannot see a backlog there, so it leaves the clock to those that can. They say so by
 * calling this with `watching` true. Returns whether the caller may move the clock.
 */
export async function mayMoveClock(store: Store, watching: boolean, wallTime: number): Promise<boolean> {
  const watched = await updateJson<{ at: number }>(store, CONTROL, 'meta', 'partitionsWatched', (stored) =>
    watching && wallTime - (stored?.at ?? 0) > WATCHED_FOR_MS / 3 ? { at: wallTime } : null,
  );
  return watching || wallTime - (watched?.at ?? 0) > WATCHED_FOR_MS;
}
