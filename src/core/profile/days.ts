import type { Definitions } from '../business/definitions.js';
import { type Day, emptyDay, isActive, type SessionPart } from './profile.js';
import { gapOf } from './sessions.js';

/** Finds a day, or adds it in its place. */
export function dayFor(days: Day[], day: number, slots: number): Day {
  let index = days.length;
  while (index > 0 && days[index - 1].day > day) index--;
  if (index > 0 && days[index - 1].day === day) return days[index - 1];
  const created = emptyDay(day, slots, []);
  days.splice(index, 0, created);
  return created;
}

export function isActiveOn(days: Day[], day: number): boolean {
  let index = days.length - 1;
  while (index >= 0 && days[index].day > day) index--;
  return index >= 0 && days[index].day === day && isActive(days[index]);
}

/** Returns false, with nothing changed, when the day would have more than `maxParts`. */
export function addPart(
  { sessionParts }: Day,
  { id, start, end, events }: SessionPart,
  definitions: Definitions,
  maxParts: number,
): boolean {
  const gapMs = gapOf(id, definitions);
  for (let i = sessionParts.length - 1; i >= 0; i--) {
    const part = sessionParts[i];
    if (part.id !== id || start > part.end + gapMs || end < part.start - gapMs) continue;
    part.events += events;
    if (end > part.end) part.end = end;
    if (start < part.start) {
      part.start = start;
      moveIntoOrder(sessionParts, absorbBridged(sessionParts, i, gapMs));
    }
    return true;
  }
  if (sessionParts.length >= maxParts) return false;
  sessionParts.push({ id, start, end, events });
  moveIntoOrder(sessionParts, sessionParts.length - 1);
  return true;
}

/** Joins to a part the earlier ones that it now reaches, which then count as one towards the limit. Returns its place. */
function absorbBridged(sessionParts: SessionPart[], index: number, gapMs: number): number {
  const part = sessionParts[index];
  let place = index;
  for (let i = index - 1; i >= 0; i--) {
    const { id, start, end, events } = sessionParts[i];
    if (id !== part.id || part.start > end + gapMs) continue;
    part.start = Math.min(part.start, start);
    part.end = Math.max(part.end, end);
    part.events += events;
    sessionParts.splice(i, 1);
    place--;
  }
  return place;
}

const precedes = (a: SessionPart, b: SessionPart): boolean =>
  a.start === b.start ? String(a.id ?? '') < String(b.id ?? '') : a.start < b.start;

function moveIntoOrder(sessionParts: SessionPart[], index: number): void {
  for (let i = index; i > 0 && precedes(sessionParts[i], sessionParts[i - 1]); i--)
    [sessionParts[i - 1], sessionParts[i]] = [sessionParts[i], sessionParts[i - 1]];
}
