import { dayOf } from '../../support/time.js';
import type { Clock } from './clock.js';
import type { ClockSettings } from './settings.js';
import { isUnheard, NEAR_MS, type SourceTime, witnessed } from './source-time.js';

export interface SourceState {
  time: SourceTime;
  /** It has messages that nobody has applied yet. */
  backlog: boolean;
  /** A partition is read in order, and so can hold the clock back. Requests arrive in no order, and cannot. */
  ordered: boolean;
}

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

/** How far some sources' passive events have come. -Infinity if that is not known. */
export function passiveTimeOf(sources: SourceState[]): number {
  const times = sources.flatMap(({ time }) => time.passive ?? []);
  const pooled = witnessed(Float64Array.from(times.flatMap(({ recent }) => recent)));
  const confirmed = highest([pooled, ...times.map((time) => time.confirmed ?? -Infinity)]);
  return confirmed === -Infinity ? confirmed : lastPlausibleTime(times, confirmed);
}

/**
 * Beside users' own events, a source of passive ones never moves the clock on. While it has a backlog it holds the clock
 * back, or its cancellations would all be late.
 */
export function readingBesidePassive(sources: SourceState[], read: (own: SourceState[]) => Clock | null): Clock | null {
  const isPassive = ({ time }: SourceState): boolean => isUnheard(time) && time.passive !== undefined;
  const reading = read(sources.filter((source) => !isPassive(source)));
  const behind = sources.filter((source) => isPassive(source) && source.backlog);
  const limit = Math.min(...behind.map(({ time }) => time.passive?.confirmed ?? -Infinity));
  if (!reading || reading.complete <= limit) return reading;
  return limit === -Infinity ? null : { now: limit, complete: limit, followsWall: false };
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

  // A feed that always runs late, as billing does, is no reason to wait once the clock has left it behind.
  const isFlowing = ({ heardAt, confirmed }: SourceTime): boolean =>
    wallTime - heardAt < settings.idleAfter && (confirmed ?? Infinity) >= (stored?.now ?? -Infinity) - NEAR_MS;
  const holding = sources.filter(({ time, backlog, ordered }) => ordered && (backlog || isFlowing(time)));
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
