import { allowForLateCounters } from '../../core/features/late-counters.js';
import { type Summary, summarize } from '../../core/features/summary.js';
import { lastChangeBefore } from '../../core/profile/attributes.js';
import type { Calendar } from '../../core/profile/calendar.js';
import { type Ledger, lastEventBefore, modelLedger, type Profile } from '../../core/profile/profile.js';
import { presentOf, statusAt } from '../../core/profile/status.js';
import { DAY_MS, dayOf, midnightOf } from '../../support/time.js';
import type { Context } from '../context.js';
import type { Scorer } from '../models/scorer.js';
import type { Status } from '../records/messages.js';

/** A user's events count as their present up to this many days past the clock's. Later ones are likely misdated. */
const LEAD_DAYS = 3;

/** Windows end with the day before a midnight, so an event exactly at midnight needs a moment after it. */
export const including = (ts: number): number => (ts % DAY_MS === 0 ? ts + 1 : ts);

function presentLimit(ledger: Ledger, day: number | null): number {
  const limit = day === null ? Infinity : midnightOf(day + LEAD_DAYS);
  // In a catch-up, all of a new user's events can be far ahead.
  return lastEventBefore(ledger, limit) > -Infinity ? limit : Infinity;
}

/** A user whose last event came before this is dormant at the midnight that opens `day`. */
const dormantBefore = ({ dormantDays }: Context, day: number, calendar: Calendar): number =>
  midnightOf(calendar.daysBefore(day, dormantDays));

/** Whether the user belongs to the cohort of the midnight that opens `day`. */
export const isObservedOn = (context: Context, profile: Profile, day: number, calendar: Calendar): boolean =>
  statusAt(profile, context.rules, midnightOf(day), dormantBefore(context, day, calendar)).status === 'active';

/** What the models see of a user. Null if that is nothing. */
export function modelSummary(
  { rules }: Context,
  profile: Profile,
  asOf: number,
  calendar: Calendar,
  present = asOf,
): Summary | null {
  const { subscriptions } = profile;
  const summary = summarize(modelLedger(profile), asOf, rules, { calendar, subscriptions, present });
  return summary && allowForLateCounters(summary, rules);
}

/** A store with no clock goes by the user's own events. A table of periods alone is read as of today. */
function nowFor({ wallTime }: Context, { ledger }: Profile, now: number | null | undefined): number {
  if (typeof now === 'number') return now;
  const lastPassive =
    ledger.firstPassiveTs === Infinity
      ? -Infinity
      : Math.max(ledger.firstPassiveTs, ledger.days.at(-1)?.lastPassiveTs ?? 0);
  const lastEvent = Math.max(lastEventBefore(ledger, Infinity), lastPassive);
  return lastEvent > -Infinity ? lastEvent : wallTime();
}

/** The time up to which a user's subscriptions are read, when the clock is at `now`. */
export const presentFor = (context: Context, profile: Profile, now = context.time.clock?.now ?? null): number =>
  presentOf(profile, nowFor(context, profile, now));

/** The last passive event or new attribute value before `limit` that a model could see. */
function lastNewsBefore({ days, attributes }: Ledger, limit: number): number {
  let last = days.findLast(({ day }) => midnightOf(day) < limit)?.lastPassiveTs ?? 0;
  for (const history of attributes) last = Math.max(last, lastChangeBefore(history, limit));
  return last;
}

export interface LiveStatus {
  status: Status;
  scoredAt: number;
}

/**
 * A live score is made at the last closed midnight, or at the last thing since then that the model can see. It therefore
 * changes only when the ranking is rewritten too, and the two always agree.
 */
export function liveStatusOf(context: Context, profile: Profile, { scoring, calendar }: Scorer): LiveStatus {
  const { day } = scoring;
  const ledger = modelLedger(profile);
  const midnight = day === null ? 0 : midnightOf(day);
  // This thread's clock may be older than the day that another has closed.
  const present = Math.max(midnight + 1, presentFor(context, profile));
  const limit = presentLimit(ledger, day);
  const dormant = day === null ? -Infinity : dormantBefore(context, day, calendar);
  const { status, since } = statusAt(profile, context.rules, present, dormant, limit);
  if (status === 'cancelled') return { status, scoredAt: since };
  // Billing may run far ahead of the clock, and must not make the user look silent for that long.
  const tomorrow = day === null ? Infinity : midnight + DAY_MS;
  const lastEvent = since < tomorrow ? since : lastEventBefore(ledger, limit);
  const news = lastNewsBefore(ledger, tomorrow);
  const scoredAt = Math.max(midnight, including(lastEvent > -Infinity ? lastEvent : since), news && including(news));
  return { status: status === 'unseen' ? 'active' : status, scoredAt };
}

/** What the live score is made from. Null if the user is not scored. */
export function liveSummary(
  context: Context,
  profile: Profile,
  { status, scoredAt }: LiveStatus,
  { calendar }: Scorer,
): Summary | null {
  // A subscription that starts at that very time is the reason for the score.
  return status === 'active' ? modelSummary(context, profile, scoredAt, calendar, scoredAt + 1) : null;
}

/**
 * The user's features now: at the clock, or at their last event if that is a little ahead. Every event counts. Null for
 * one who has only a period that has not begun.
 */
export function currentSummary(context: Context, profile: Profile, now: number | null): Summary | null {
  const { ledger, subscriptions } = profile;
  const lastTs = lastEventBefore(ledger, presentLimit(ledger, now === null ? null : dayOf(now)));
  const asOf = Math.max(now ?? including(nowFor(context, profile, now)), including(lastTs));
  return summarize(ledger, asOf, context.rules, {
    limit: Infinity,
    subscriptions,
    present: presentFor(context, profile, now),
  });
}
