import { type Day, emptyDay, isActive, type SessionPart } from './profile.js';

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
  gapMs: number,
  maxParts: number,
): boolean {
  // One that bridges two parts extends one of them; reading joins the two.
  for (let i = sessionParts.length - 1; i >= 0; i--) {
    const part = sessionParts[i];
    if (part.id !== id) continue;
    // The gap for sessions with an id is at least a day, so within one day they never split.
    if (id === null && (start > part.end + gapMs || end < part.start - gapMs)) continue;
    part.events += events;
    if (end > part.end) part.end = end;
    if (start < part.start) {
      part.start = start;
      moveIntoOrder(sessionParts, i);
    }
    return true;
  }
  if (sessionParts.length >= maxParts) return false;
  sessionParts.push({ id, start, end, events });
  moveIntoOrder(sessionParts, sessionParts.length - 1);
  return true;
}

const precedes = (a: SessionPart, b: SessionPart): boolean =>
  a.start === b.start ? String(a.id ?? '') < String(b.id ?? '') : a.start < b.start;

function moveIntoOrder(sessionParts: SessionPart[], index: number): void {
  for (let i = index; i > 0 && precedes(sessionParts[i], sessionParts[i - 1]); i--)
    [sessionParts[i - 1], sessionParts[i]] = [sessionParts[i], sessionParts[i - 1]];
}
