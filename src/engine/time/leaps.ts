import { dayOf, midnightOf } from '../../support/time.js';
import type { Clock, Leap } from './clock.js';
import type { DailyCounts } from './daily-counts.js';
import type { SourceState } from './reading.js';
import { advanceSourceTime, NEAR_MS, type SourceTime, UNHEARD } from './source-time.js';

/** So many events are never taken for misdated, and nor is a leap that has stood this long. */
const TRUSTED = { events: 1000, days: 7 };
export const STRAY_SHARE = 0.001;
/** One more than a source needs to confirm a time. */
export const LEAST_FOR_LEAP = 4;
/** Fewer events than this say nothing about what belongs with them. */
const LEAST_TO_JUDGE_BY = 10;
/** A leap is wrong once this many events have come for the time before it, and ten for each on its far side. */
const REFUTING = { events: 100, ratio: 10 };
/** A pause is unusual at twice the longest between this many active days before it. */
const RECENT_DAYS = 28;

/** How many events it takes to move time over a long pause that follows `eventsBefore` others. */
export const eventsForLeap = (eventsBefore: number): number => Math.max(LEAST_FOR_LEAP, eventsBefore * STRAY_SHARE);

/** Where a source's last few events are, if that is well behind the furthest that it has been. */
export function fallenBackTo(time: SourceTime): SourceTime | null {
  const latest = advanceSourceTime(UNHEARD, Float64Array.from(time.recent), time.heardAt);
  return (latest.confirmed ?? Infinity) < (time.confirmed ?? -Infinity) - NEAR_MS ? latest : null;
}

/** A source that ran ahead on misdated events is where it carried on. Late events differ by having days after them. */
export function withoutStrays(source: SourceState, counts: DailyCounts): SourceState {
  const time = fallenBackTo(source.time);
  if (!time) return source;
  const endDay = dayOf(time.confirmed ?? 0) + 1;
  if (endDay > dayOf(source.time.confirmed ?? 0)) return source;
  const usualDay = counts.sum('events', 0, endDay) / counts.activeDays.filter((day) => day < endDay).length;
  const isStray = counts.sum('events', endDay, Infinity) < Math.min(TRUSTED.events, usualDay / 2);
  return isStray || source.backlog ? { ...source, time } : source;
}

export interface LeapEvidence {
  counts: DailyCounts;
  wallTime: number;
  /** For a reading from a sorted log: how many of its events back it. They may not be counted yet. */
  logEvents?: number;
}

/** However few they are, events that keep up with the wall clock over a midnight are real. */
function keepsUpWithWall(firstDay: number, { counts, wallTime }: LeapEvidence): boolean {
  const lastDay = counts.lastActiveBefore(dayOf(wallTime) + 1);
  return lastDay >= dayOf(wallTime) - 1 && counts.lastActiveBefore(lastDay) >= firstDay;
}

function eventsFrom(day: number, reading: Clock, { counts, logEvents = 0 }: LeapEvidence): number {
  return Math.max(counts.sum('events', day, Infinity), dayOf(reading.now) >= day ? logEvents : 0);
}

function isRefuted({ day, eventsBefore }: Leap, reading: Clock, evidence: LeapEvidence): boolean {
  const { counts } = evidence;
  const since = counts.sum('events', 0, day) - eventsBefore;
  if (since < REFUTING.events || counts.on(day - 1).events > 0 || keepsUpWithWall(day, evidence)) return false;
  return eventsFrom(day, reading, evidence) < Math.min(TRUSTED.events, since / REFUTING.ratio);
}

/** The days after `fromDay`, up to the reading's, that end an unusually long pause. */
function farSides(fromDay: number, reading: Clock, { counts, logEvents }: LeapEvidence): number[] {
  const lastDay = dayOf(reading.now);
  const days = counts.activeDays.filter((day) => day <= lastDay);
  if (logEvents !== undefined && days.at(-1) !== lastDay) days.push(lastDay);
  const pauses = days.map((day, i) => (i === 0 ? 0 : day - days[i - 1] - 1));
  return days.filter(
    (day, i) => day > fromDay && pauses[i] > 2 * Math.max(0, ...pauses.slice(Math.max(0, i - RECENT_DAYS), i)),
  );
}

const standingAt = (now: number): Clock => ({ now, complete: now, followsWall: false });

const notBefore = (time: number, reading: Clock): Clock => (reading.now < time ? standingAt(time) : reading);

function shortOf(day: number, reading: Clock, { counts }: LeapEvidence): Clock {
  return dayOf(reading.now) < day ? reading : standingAt(midnightOf(counts.lastActiveBefore(day)));
}

/** A clock's start is a leap from nowhere. Its far side is the run of active days that it starts in. */
function firstLeap(reading: Clock, { counts }: LeapEvidence): Leap {
  let day = dayOf(reading.now);
  while (counts.on(day - 1).events > 0) day--;
  return { day, fromDay: null, eventsBefore: counts.sum('events', 0, day) };
}

/**
 * Limits a reading to what the events bear out. Three events dated next year do not move the clock. If there are enough
 * of them to, or the store holds nothing but a few trial events, then the old log's carrying on takes the leap back.
 */
export function guardLeaps(
  stored: Clock | null,
  proposed: Clock,
  evidence: LeapEvidence,
): { reading: Clock; takesBack?: Leap } {
  const { counts } = evidence;
  let [reading, leap] = [proposed, stored?.leap];
  if (stored && leap && isRefuted(leap, reading, evidence)) {
    reading = shortOf(leap.day, reading, evidence);
    if (leap.takenBackAt === undefined) {
      const back = notBefore(midnightOf(leap.fromDay ?? 0), reading);
      return { reading: { ...back, leap: { ...leap, takenBackAt: stored.now } }, takesBack: leap };
    }
  } else if (leap?.takenBackAt !== undefined) {
    return { reading: notBefore(leap.takenBackAt, reading) };
  }

  const fromDay = stored && dayOf(stored.complete);
  // A clock that follows the wall cannot be misled.
  for (const day of stored?.followsWall ? [] : farSides(stored ? dayOf(stored.now) : 0, reading, evidence)) {
    const eventsBefore = counts.sum('events', 0, day);
    if (eventsBefore < LEAST_TO_JUDGE_BY || keepsUpWithWall(day, evidence)) continue;
    if (eventsFrom(day, reading, evidence) < Math.min(TRUSTED.events, eventsForLeap(eventsBefore))) {
      reading = shortOf(day, reading, evidence);
      break;
    }
    leap = { day, fromDay, eventsBefore };
  }
  if (!stored) leap ??= firstLeap(reading, evidence);
  const hasStood = ({ day }: Leap): boolean =>
    dayOf(reading.now) >= day + TRUSTED.days || eventsFrom(day, reading, evidence) >= TRUSTED.events;
  return { reading: { ...reading, leap: leap && !hasStood(leap) ? leap : undefined } };
}
