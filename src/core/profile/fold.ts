import { dayOf } from '../../support/time.js';
import { type PageRule, type Rules, SUM_SCALE } from '../business/rules.js';
import type { Event } from '../events/entry.js';
import {
  type Archive,
  type Day,
  emptyDay,
  type Ledger,
  type Profile,
  type SessionPart,
  type Tally,
} from './profile.js';

/**
 * Adds an event to a profile, in place. Events give the same profile in any order.
 * Returns false, with nothing changed, when the event would open one session too many for its day.
 */
export function fold(profile: Profile, event: Event, rules: Rules, page = rules.forPage(event.page)): boolean {
  if (page.hiddenFromModel) profile.visibleLedger ??= structuredClone(profile.ledger);
  if (!addToLedger(profile.ledger, event, page, rules, rules.maxSessionsPerDay)) return false;
  if (profile.visibleLedger && !page.hiddenFromModel) addToLedger(profile.visibleLedger, event, page, rules, Infinity);
  if (page.churn) profile.cancelledAt = Math.min(event.ts, profile.cancelledAt ?? Infinity);
  return true;
}

function addToLedger(ledger: Ledger, event: Event, page: PageRule, rules: Rules, maxParts: number): boolean {
  const { archive } = ledger;
  const dayNumber = dayOf(event.ts) | 0;
  if (archive && dayNumber <= dayOf(archive.lastTs)) {
    addToArchive(archive, event, page);
    return true;
  }
  const day = dayFor(ledger.days, dayNumber, rules.slots);
  if (!addToSessions(day, event, rules.definitions.sessionGapMs, maxParts)) return false;
  addToTally(day, event, page);
  if (event.gender !== null && event.gender !== day.gender && (day.gender === null || event.gender > day.gender))
    day.gender = event.gender;
  return true;
}

/** The event's day is gone, so whether it began a session or an active day is unknown. It counts in the totals. */
function addToArchive(archive: Archive, event: Event, page: PageRule): void {
  addToTally(archive, event, page);
  archive.gender ??= event.gender;
  archive.firstTs = Math.min(archive.firstTs, event.ts);
  archive.lastTs = Math.max(archive.lastTs, event.ts);
}

function dayFor(days: Day[], day: number, slots: number): Day {
  let index = days.length;
  while (index > 0 && days[index - 1].day > day) index--;
  if (index > 0 && days[index - 1].day === day) return days[index - 1];
  const created = emptyDay(day, slots, []);
  days.splice(index, 0, created);
  return created;
}

function addToSessions({ sessionParts }: Day, { ts, sessionId }: Event, gapMs: number, maxParts: number): boolean {
  // An event that bridges two sessionParts extends one of them; reading joins the two.
  for (let i = sessionParts.length - 1; i >= 0; i--) {
    const part = sessionParts[i];
    if (part.id !== sessionId) continue;
    // The gap for sessions with an id is at least a day, so within one day they never split.
    if (sessionId === null && (ts > part.end + gapMs || ts < part.start - gapMs)) continue;
    part.events++;
    if (ts > part.end) part.end = ts;
    if (ts < part.start) {
      part.start = ts;
      moveIntoOrder(sessionParts, i);
    }
    return true;
  }
  if (sessionParts.length >= maxParts) return false;
  sessionParts.push({ id: sessionId, start: ts, end: ts, events: 1 });
  moveIntoOrder(sessionParts, sessionParts.length - 1);
  return true;
}

const precedes = (a: SessionPart, b: SessionPart): boolean =>
  a.start === b.start ? String(a.id ?? '') < String(b.id ?? '') : a.start < b.start;

function moveIntoOrder(sessionParts: SessionPart[], index: number): void {
  for (let i = index; i > 0 && precedes(sessionParts[i], sessionParts[i - 1]); i--)
    [sessionParts[i - 1], sessionParts[i]] = [sessionParts[i], sessionParts[i - 1]];
}

function addToTally(tally: Tally, event: Event, page: PageRule): void {
  for (const slot of page.counted) tally.counts[slot]++;
  for (const { slot, amount } of page.summed) tally.counts[slot] += Math.round(event.amounts[amount] * SUM_SCALE);
  if (event.paid !== null) {
    if (event.ts > tally.paidAt || (event.ts === tally.paidAt && event.paid)) {
      tally.paid = event.paid;
      tally.paidAt = event.ts;
    }
    tally.everPaid ||= event.paid;
  }
  if (event.registration !== null && (tally.registration === null || event.registration < tally.registration)) {
    tally.registration = event.registration;
  }
}
