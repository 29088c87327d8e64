import { DAY_MS, dayOf, midnightOf } from '../../support/time.js';
import type { Rules } from '../business/rules.js';
import type { AttributeValue } from '../events/entry.js';
import { lastReplacementBefore, type Replacement, valueBefore } from '../profile/attributes.js';
import { type Calendar, PLAIN_CALENDAR } from '../profile/calendar.js';
import { absorbFacts, addCounts, emptyTally, isActive, type Ledger, lastEventBefore } from '../profile/profile.js';
import { type Term, termAt } from '../profile/renewals.js';
import { sessionsBefore } from '../profile/sessions.js';
import { firstPeriodOf, NO_SUBSCRIPTIONS, returnsBefore } from '../profile/subscriptions.js';
import { type Activity, windowActivity } from './activity.js';
import { type Recency, recencyOf } from './recency.js';

/** Everything that features and model inputs are computed from. */
export interface Summary {
  asOf: number;
  /** In the order of `windowsDays`. */
  windows: Activity[];
  lifetime: Activity;
  recency: Recency;
  /** Of the user's own events. With none, both are when the user became known. */
  firstTs: number;
  lastTs: number;
  registration: number | null;
  paid: boolean | null;
  everPaid: boolean;
  gender: string | null;
  /** How often they had come back after cancelling. */
  returns: number;
  /** Null where no subscription is known to have started. */
  term: Term | null;
  /** In the order of the definitions. */
  attributes: (AttributeValue | null)[];
  /** Only for wording reasons. */
  origins: {
    calendar: Calendar;
    /** For each attribute. */
    replacements: (Replacement | null)[];
    /** By slot, for a counter whose counts are scaled up: the days for which it has really counted. */
    countedDays?: number[];
  };
}

export const hasBeenActive = ({ lifetime }: Summary): boolean => lifetime.activeDays > 0;
export const daysSilent = ({ asOf, lastTs }: Summary): number => Math.max(0, asOf - lastTs) / DAY_MS;

/**
 * Summarises a ledger at `asOf`, or returns null if the user had not been seen by then.
 *
 * A window of 7 days is the 7 UTC days that end with the one holding the instant before `asOf`: at a midnight
 * exactly the last 168 hours, at noon today so far and the six days before it.
 *
 * Only events before `limit` are read. It defaults to the end of that last day, which is exact when `asOf` is a
 * midnight or follows the day's last event. Infinity also takes events dated later into the lifetime figures.
 * Subscriptions are read up to `present`.
 *
 * With gaps in the calendar, windows reach back past them, and the user's times are moved up as if they were cut out.
 */
export function summarize(
  ledger: Ledger,
  asOf: number,
  rules: Rules,
  {
    limit = midnightOf(dayOf(asOf - 1) + 1),
    calendar = PLAIN_CALENDAR,
    subscriptions = NO_SUBSCRIPTIONS,
    present = asOf,
  } = {},
): Summary | null {
  const { archive, days } = ledger;
  const sessions = sessionsBefore(ledger, limit, rules.definitions);
  let first = Math.min(archive?.firstTs ?? Infinity, sessions[0]?.start ?? Infinity);
  if (first === Infinity) {
    if (ledger.firstPassiveTs >= limit && firstPeriodOf(subscriptions) >= present) return null;
    first = Math.min(ledger.firstPassiveTs, firstPeriodOf(subscriptions));
  }
  const firstTs = calendar.closeUp(first, asOf);
  const lastTs = calendar.closeUp(Math.max(first, lastEventBefore(ledger, limit)), asOf);

  // Each window's counts are the shorter one's and some older days, so one walk back in time serves them all.
  const total = emptyTally(rules.slots);
  const { counts } = total;
  const endDay = dayOf(asOf - 1) + 1;
  let end = days.length;
  while (end > 0 && days[end - 1].day >= endDay) end--;
  let start = end;
  let activeLately = 0;
  // An old cohort's long window can reach into days that are rolled up. It then covers only the others.
  const keptFrom = archive ? midnightOf(dayOf(archive.lastTs) + 1) : -Infinity;
  const windows: Activity[] = [];
  for (const length of rules.definitions.windowsDays) {
    const firstDay = calendar.daysBefore(endDay, length);
    for (; start > 0 && days[start - 1].day >= firstDay; start--) {
      addCounts(counts, days[start - 1].counts);
      if (isActive(days[start - 1])) activeLately++;
    }
    const from = midnightOf(firstDay);
    const exposureDays =
      Math.max(0, asOf - Math.max(calendar.closeUp(Math.max(from, keptFrom), asOf), firstTs)) / DAY_MS;
    windows.push(windowActivity(sessions, from, midnightOf(endDay), exposureDays, counts.slice(), activeLately));
  }

  if (archive) {
    absorbFacts(total, archive);
    addCounts(counts, archive.counts);
  }
  let activeDays = archive?.activeDays ?? 0;
  for (let i = 0; i < days.length && midnightOf(days[i].day) < limit; i++) {
    absorbFacts(total, days[i]);
    if (i < start || i >= end) addCounts(counts, days[i].counts);
    if (isActive(days[i])) activeDays++;
  }
  let sessionMs = archive?.sessionMs ?? 0;
  for (const session of sessions) sessionMs += session.end - session.start;

  const { paid, everPaid, gender } = total;
  const registration = total.registration === null ? null : calendar.closeUp(total.registration, asOf);
  const lifetime: Activity = {
    exposureDays: Math.max(0, asOf - firstTs) / DAY_MS,
    counts,
    activeDays,
    sessions: sessions.length + (archive?.sessions ?? 0),
    sessionMs,
    betweenSessionsMs: Math.max(0, lastTs - firstTs - sessionMs),
  };
  return {
    asOf,
    windows,
    lifetime,
    recency: recencyOf(days, start, end, windows[windows.length - 1], { asOf, firstTs, calendar }),
    firstTs,
    lastTs,
    registration,
    paid,
    everPaid,
    gender,
    returns: returnsBefore(subscriptions, present),
    term: termAt(subscriptions, present),
    attributes: ledger.attributes.map((history) => valueBefore(history, midnightOf(endDay))),
    origins: {
      calendar,
      replacements: ledger.attributes.map((history) => lastReplacementBefore(history, midnightOf(endDay))),
    },
  };
}
