import type { SessionId } from '../events/entry.js';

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
}

export interface Day extends Tally {
  day: number;
  /** Never empty. Ordered by start, then id. */
  sessionParts: SessionPart[];
}

/** Days past retention, rolled into lifetime totals. */
export interface Archive extends Tally {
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
  /** Ascending, and all after the archive. */
  days: Day[];
  archive: Archive | null;
}

export interface Profile {
  ledger: Ledger;
  /**
   * The ledger as it would be without the cancellation pages, which is all a model may see. They would otherwise
   * leak through totals, session lengths and recency. Null until the two differ.
   */
  visibleLedger: Ledger | null;
  /** The first churn event. It is final: later events count in features, but the user stays cancelled. */
  cancelledAt: number | null;
}

export const emptyProfile = (): Profile => ({
  ledger: { days: [], archive: null },
  visibleLedger: null,
  cancelledAt: null,
});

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
    sessionParts,
  };
}

export function addCounts(total: number[], counts: number[]): void {
  for (let slot = 0; slot < counts.length; slot++) total[slot] += counts[slot];
}

/** Takes in all but the counts of a later day. */
export function absorbFacts(total: Tally, later: Tally): void {
  if (later.paid !== null) {
    total.paid = later.paid;
    total.paidAt = later.paidAt;
  }
  total.everPaid ||= later.everPaid;
  total.gender = later.gender ?? total.gender;
  const { registration } = later;
  if (registration !== null && registration < (total.registration ?? Infinity)) total.registration = registration;
}

/** The time of the latest event before `limit`, which is a midnight or Infinity. -Infinity if there is none. */
export function lastEventBefore({ days, archive }: Ledger, limit: number): number {
  for (let i = days.length - 1; i >= 0; i--) {
    if (days[i].sessionParts[0].start >= limit) continue;
    let last = -Infinity;
    for (const part of days[i].sessionParts) last = Math.max(last, part.end);
    return last;
  }
  return archive?.lastTs ?? -Infinity;
}
