import { dayOf, midnightOf } from '../../support/time.js';
import type { Rules } from '../business/rules.js';
import { EVENTS_SLOT } from '../business/slots.js';
import {
  type Archive,
  absorbFacts,
  addCounts,
  emptyTally,
  type Ledger,
  lastEventBefore,
  type Profile,
} from './profile.js';
import { openUntil, sessionsBefore } from './sessions.js';
import { cancellationBefore } from './status.js';

/** Rolls the days before `firstKeptDay` into lifetime totals, changing no feature. Returns whether there were any. */
export function compact(profile: Profile, firstKeptDay: number, rules: Rules): boolean {
  if (profile.visibleLedger) compactLedger(profile.visibleLedger, firstKeptDay, rules);
  return compactLedger(profile.ledger, firstKeptDay, rules);
}

function compactLedger(ledger: Ledger, firstKeptDay: number, rules: Rules): boolean {
  if (ledger.days.length === 0 || ledger.days[0].day >= firstKeptDay) return false;
  const limit = midnightOf(firstKeptDay);
  const sessions = sessionsBefore(ledger, limit, rules.definitions);
  const archive: Archive = ledger.archive ?? {
    ...emptyTally(rules.slots),
    firstTs: sessions[0].start,
    lastTs: 0,
    activeDays: 0,
    sessions: 0,
    sessionMs: 0,
    open: [],
  };
  archive.lastTs = lastEventBefore(ledger, limit);
  archive.open = [];
  for (const session of sessions) {
    if (openUntil(session, rules.definitions) >= limit) {
      archive.open.push(session);
    } else {
      archive.sessions++;
      archive.sessionMs += session.end - session.start;
    }
  }
  for (const day of ledger.days) {
    if (day.day >= firstKeptDay) break;
    absorbFacts(archive, day);
    addCounts(archive.counts, day.counts);
    archive.activeDays++;
  }
  ledger.days = ledger.days.filter(({ day }) => day >= firstKeptDay);
  ledger.archive = archive;
  return true;
}

/**
 * A cancelled user's second ledger is only needed for a cohort that is learned again, and so only if it differs before
 * the day of the cancellation. Returns whether it was dropped.
 */
export function dropSpareLedger(profile: Profile): boolean {
  const { ledger, visibleLedger } = profile;
  const cancelledAt = cancellationBefore(profile);
  if (!visibleLedger || cancelledAt === null) return false;
  const eventsBefore = ({ archive, days }: Ledger): number =>
    days.reduce(
      (sum, { day, counts }) => sum + (day < dayOf(cancelledAt) ? counts[EVENTS_SLOT] : 0),
      archive?.counts[EVENTS_SLOT] ?? 0,
    );
  if (eventsBefore(ledger) !== eventsBefore(visibleLedger)) return false;
  profile.visibleLedger = null;
  return true;
}
