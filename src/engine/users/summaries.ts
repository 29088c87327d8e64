import { type Summary, summarize } from '../../core/features/summary.js';
import type { Calendar } from '../../core/profile/calendar.js';
import { type Ledger, lastEventBefore, modelLedger, type Profile } from '../../core/profile/profile.js';
import { cancellationBefore, statusAt } from '../../core/profile/status.js';
import { DAY_MS, dayOf, midnightOf } from '../../support/time.js';
import type { Context } from '../context.js';
import type { Scorer } from '../models/scorer.js';
import type { Status } from '../records/messages.js';

/** A user's events count as their present up to this many days past the clock's. Later ones are likely misdated. */
const LEAD_DAYS = 3;

/** Windows end with the day before a midnight, so an event exactly at midnight needs a moment after it. */
const including = (ts: number): number => (ts % DAY_MS === 0 ? ts + 1 : ts);

function presentLimit(ledger: Ledger, day: number | null): number {
  const limit = day === null ? Infinity : midnightOf(day + LEAD_DAYS);
  // In a catch-up, all of a new user's events can be far ahead.
  return lastEventBefore(ledger, limit) > -Infinity ? limit : Infinity;
}

/** A user whose last event came before this is dormant at the midnight that opens `day`. */
const dormantBefore = ({ settings }: Context, day: number, calendar: Calendar): number =>
  midnightOf(calendar.daysBefore(day, settings.dormantAfter));

/** Whether the user belongs to the cohort of the midnight that opens `day`. */
export const isObservedOn = (context: Context, profile: Profile, day: number, calendar: Calendar): boolean =>
  statusAt(profile, midnightOf(day), dormantBefore(context, day, calendar)).status === 'active';

/** What the models see of a user. Null if that is nothing. */
export const modelSummary = ({ rules }: Context, profile: Profile, asOf: number, calendar: Calendar): Summary | null =>
  summarize(modelLedger(profile), asOf, rules, { calendar });

export interface LiveStatus {
  status: Status;
  scoredAt: number;
}

/**
 * A live score is made at the later of the last closed midnight and the user's last event. It therefore changes
 * only when the ranking is rewritten too, and the two always agree.
 */
export function liveStatusOf(context: Context, profile: Profile, { scoring, calendar }: Scorer): LiveStatus {
  const closedDay = scoring.day;
  const midnight = closedDay === null ? -Infinity : midnightOf(closedDay);
  const cancelledAt = cancellationBefore(profile);
  if (cancelledAt !== null) return { status: 'cancelled', scoredAt: cancelledAt };
  const limit = presentLimit(modelLedger(profile), closedDay);
  const { status, since } = statusAt(
    profile,
    limit,
    closedDay === null ? -Infinity : dormantBefore(context, closedDay, calendar),
  );
  return { status: status === 'unseen' ? 'active' : status, scoredAt: Math.max(0, midnight, including(since)) };
}

/** What the live score is made from. Null if the user is not scored. */
export function liveSummary(
  context: Context,
  profile: Profile,
  { status, scoredAt }: LiveStatus,
  { calendar }: Scorer,
): Summary | null {
  return status === 'active' ? modelSummary(context, profile, scoredAt, calendar) : null;
}

/** The user's features now: at the clock, or at their last event if that is a little ahead. Every event counts. */
export function currentSummary({ rules }: Context, { ledger }: Profile, now: number | null): Summary {
  const lastTs = lastEventBefore(ledger, presentLimit(ledger, now === null ? null : dayOf(now)));
  const summary = summarize(ledger, Math.max(now ?? -Infinity, including(lastTs)), rules, { limit: Infinity });
  if (!summary) throw new Error('A stored profile has no events');
  return summary;
}
