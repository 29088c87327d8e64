import { midnightOf } from '../../support/time.js';
import type { SessionId } from '../events/entry.js';
import type { AttributeHistory } from './attributes.js';
import { NO_SUBSCRIPTIONS, type Subscriptions } from './subscriptions.js';

/** A run of events with one session id (or none). Inside a `Day` it never crosses midnight. */
export interface SessionPart {
  id: SessionId | null;
  start: number;
  end: number;
  events: number;
}

/** What a set of events says about the user. Every field merges the same way in any order. */
export interface Tally {
  /** One whole number per slot of `Rules`. */
  counts: number[];
  /** The level on the latest event that has one; paid wins a tie. */
  paid: boolean | null;
  paidAt: number;
  everPaid: boolean;
  /** From the latest day that has one; within a day, the last in code-unit order. */
  gender: string | null;
  /** The earliest given. */
  registration: number | null;
  /** The latest passive event that added to a day, or 0. */
  lastPassiveTs: number;
}

export interface Day extends Tally {
  day: number;
  /** Ordered by start, then id. Empty on a day of passive events alone. */
  sessionParts: SessionPart[];
}

/** Days past retention, rolled into lifetime totals. */
export interface Archive extends Tally {
  /** Of the user's own events. Infinity and -Infinity if there were none. */
  firstTs: number;
  lastTs: number;
  activeDays: number;
  /** Finished sessions, which are no longer listed. */
  sessions: number;
  sessionMs: number;
  /** Sessions that a retained day may still continue. */
  open: SessionPart[];
}

export interface Ledger {
  /** Ascending, and all after the archive's last own event. */
  days: Day[];
  archive: Archive | null;
  /** Infinity if there is none. */
  firstPassiveTs: number;
  /** In the order of the definitions. */
  attributes: AttributeHistory[];
}

export interface Profile {
  ledger: Ledger;
  /**
   * The ledger as it would be without the cancellation pages and campaigns' messages, which is all a model may see. They would otherwise
   * leak through totals, session lengths and recency. Null until the two differ.
   */
  visibleLedger: Ledger | null;
  subscriptions: Subscriptions;
  /** From when the id is known to be a user's. Infinity while all that has come under it may be another system's. */
  vouchedAt: number;
}

export const emptyProfile = (attributes = 0): Profile => ({
  ledger: {
    days: [],
    archive: null,
    firstPassiveTs: Infinity,
    attributes: Array.from({ length: attributes }, () => []),
  },
  visibleLedger: null,
  subscriptions: NO_SUBSCRIPTIONS,
  vouchedAt: Infinity,
});

/** False for a profile that holds no more than a users table said. */
export const hasEvents = ({ ledger, subscriptions }: Profile): boolean =>
  ledger.days.length > 0 ||
  ledger.archive !== null ||
  ledger.firstPassiveTs < Infinity ||
  subscriptions.facts.length > 0;

export const modelLedger = (profile: Profile): Ledger => profile.visibleLedger ?? profile.ledger;

let blankCounts: number[] = [];

/**
 * Copies an array that V8 already holds as floating point. One made of zeros would be converted at the first large
 * sum, and loops that meet both kinds run at half the speed.
 */
function zeroCounts(slots: number): number[] {
  if (blankCounts.length !== slots) blankCounts = Array.from({ length: slots }, () => 0.5).fill(0);
  return blankCounts.slice();
}

export function emptyTally(slots: number): Tally {
  return {
    counts: zeroCounts(slots),
    paid: null,
    paidAt: -Infinity,
    everPaid: false,
    gender: null,
    registration: null,
    lastPassiveTs: 0,
  };
}

export function emptyDay(day: number, slots: number, sessionParts: SessionPart[]): Day {
  // Spelled out: an object spread here makes decoding several times slower.
  const counts = zeroCounts(slots);
  return {
    day,
    counts,
    paid: null,
    paidAt: -Infinity,
    everPaid: false,
    gender: null,
    registration: null,
    lastPassiveTs: 0,
    sessionParts,
  };
}

export function emptyArchive(slots: number): Archive {
  const totals = { firstTs: Infinity, lastTs: -Infinity, activeDays: 0, sessions: 0, sessionMs: 0, open: [] };
  return Object.assign(emptyTally(slots), totals);
}

export const isActive = ({ sessionParts }: Day): boolean => sessionParts.length > 0;

/** Takes a level if it is the latest. */
export function laterLevel(tally: Tally, paid: boolean, ts: number): void {
  if (ts < tally.paidAt || (ts === tally.paidAt && !paid)) return;
  tally.paid = paid;
  tally.paidAt = ts;
}

export function addCounts(total: number[], counts: number[]): void {
  for (let slot = 0; slot < counts.length; slot++) total[slot] += counts[slot];
}

/** Takes in all but the counts of a later day. */
export function absorbFacts(total: Tally, later: Tally): void {
  if (later.paid !== null) laterLevel(total, later.paid, later.paidAt);
  total.everPaid ||= later.everPaid;
  total.gender = later.gender ?? total.gender;
  const { registration } = later;
  if (registration !== null && registration < (total.registration ?? Infinity)) total.registration = registration;
}

/** The time of the user's latest own event before `limit`, which is a midnight or Infinity. -Infinity if there is none. */
export function lastEventBefore({ days, archive }: Ledger, limit: number): number {
  for (let i = days.length - 1; i >= 0; i--) {
    if (midnightOf(days[i].day) >= limit || !isActive(days[i])) continue;
    let last = -Infinity;
    for (const part of days[i].sessionParts) last = Math.max(last, part.end);
    return last;
  }
  return archive?.lastTs ?? -Infinity;
}
