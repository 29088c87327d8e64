import { DAY_MS } from '../../support/time.js';
import { lastStartBefore, type Subscriptions } from './subscriptions.js';

/** The time that a user's latest start or period opened. */
export interface Term {
  start: number;
  /** When the period that it renewed began. Null if it renewed none. */
  previousStart: number | null;
}

const MONTH_MS = 30.44 * DAY_MS;

/**
 * It never reads an end that is still to come. A table is written afterwards, so such an end may be the very
 * cancellation that a model is to predict.
 */
export function termAt(subscriptions: Subscriptions, time: number): Term | null {
  const start = lastStartBefore(subscriptions, time);
  if (start === -Infinity) return null;
  const renewed = subscriptions.facts.findLast(
    ({ ts, end }) => end !== null && end < time && ts < start - DAY_MS && Math.abs(end - start) <= DAY_MS,
  );
  return { start, previousStart: renewed?.ts ?? null };
}

/** In UTC. A day that the month lacks becomes its last. */
function monthsAfter(time: number, months: number): number {
  const date = new Date(time);
  const day = date.getUTCDate();
  date.setUTCMonth(date.getUTCMonth() + months);
  if (date.getUTCDate() !== day) date.setUTCDate(0);
  return date.getTime();
}

/** The first time from `time` on that lies a whole number of steps after `start`, and at least one. */
export function nextInMonths(start: number, stepMonths: number, time: number): number {
  let steps = Math.max(1, Math.floor((time - start) / (stepMonths * MONTH_MS)));
  while (monthsAfter(start, steps * stepMonths) < time) steps++;
  return monthsAfter(start, steps * stepMonths);
}

/** When the term ends if it is as long as the one before, in calendar months where that was. Null if none came before. */
export function nextRenewal({ start, previousStart }: Term, time: number): number | null {
  if (previousStart === null) return null;
  const lengthMs = start - previousStart;
  const months = Math.round(lengthMs / MONTH_MS);
  if (months > 0 && Math.abs(monthsAfter(previousStart, months) - start) < DAY_MS / 2)
    return nextInMonths(start, months, time);
  return start + Math.max(1, Math.ceil((time - start) / lengthMs)) * lengthMs;
}
