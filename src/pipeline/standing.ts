import { DAY_MS, dayOf, midnightOf } from '../common/time.js';
import { type Summary, summarize } from '../features/summary.js';
import { type Ledger, lastEventBefore, modelLedger, type Profile } from '../profile/profile.js';
import type { Status } from '../state/messages.js';
import type { Context } from './context.js';

/** A user's events count as their present up to this many days past the clock's. Later ones are likely misdated. */
const LEAD_DAYS = 3;

/** Windows end with the day before a midnight, so an event exactly at midnight needs a moment after it. */
const including = (ts: number): number => (ts % DAY_MS === 0 ? ts + 1 : ts);

function lastPresentEvent(ledger: Ledger, day: number | null): number {
  const present = lastEventBefore(ledger, day === null ? Infinity : midnightOf(day + LEAD_DAYS));
  // In a catch-up, all of a new user's events can be far ahead.
  return present > -Infinity ? present : lastEventBefore(ledger, Infinity);
}

function isDormant({ settings }: Context, lastTs: number, at: number): boolean {
  return at - lastTs > settings.dormantAfter * DAY_MS;
}

/** What the models see of a user at the midnight that opens `day`. Null if the user is not observed then. */
export function observableAt(context: Context, profile: Profile, day: number): Summary | null {
  const midnight = midnightOf(day);
  if (profile.cancelledAt !== null && profile.cancelledAt < midnight) return null;
  const summary = summarize(modelLedger(profile), midnight, context.rules);
  return summary && !isDormant(context, summary.lastTs, midnight) ? summary : null;
}

export interface Standing {
  status: Status;
  scoredAt: number;
}

/**
 * A live score is made at the later of the last closed midnight and the user's last event. It therefore changes
 * only when the ranking is rewritten too, and the two always agree.
 */
export function standingOf(context: Context, profile: Profile, closedDay: number | null): Standing {
  const midnight = closedDay === null ? -Infinity : midnightOf(closedDay);
  if (profile.cancelledAt !== null) return { status: 'cancelled', scoredAt: profile.cancelledAt };
  const lastTs = lastPresentEvent(modelLedger(profile), closedDay);
  const dormant = lastTs > -Infinity && isDormant(context, lastTs, midnight);
  return { status: dormant ? 'dormant' : 'active', scoredAt: Math.max(0, midnight, including(lastTs)) };
}

/** What the live score is made from. Null if the user is not scored. */
export function liveSummary(context: Context, profile: Profile, { status, scoredAt }: Standing): Summary | null {
  return status === 'active' ? summarize(modelLedger(profile), scoredAt, context.rules) : null;
}

/** The user's features now: at the clock, or at their last event if that is a little ahead. Every event counts. */
export function currentSummary({ rules }: Context, { ledger }: Profile, now: number | null): Summary {
  const lastTs = lastPresentEvent(ledger, now === null ? null : dayOf(now));
  const summary = summarize(ledger, Math.max(now ?? -Infinity, including(lastTs)), rules, Infinity);
  if (!summary) throw new Error('A stored profile has no events');
  return summary;
}
