import type { Definitions } from '../events/definitions.js';
import type { Ledger, Span } from './profile.js';

/** The last moment at which an event still continues the session. A pause of exactly one gap does. */
export function openUntil(session: Span, definitions: Definitions): number {
  return session.end + (session.id === null ? definitions.sessionGapMs : definitions.sessionIdGapMs);
}

function byStart(a: Span, b: Span): number {
  return a.start - b.start || ((a.id ?? '') < (b.id ?? '') ? -1 : 1);
}

/**
 * The ledger's sessions as they stood at `limit` (a midnight or Infinity), ordered by start, then id.
 *
 * Days keep their own spans, and sessions are joined only here. So 23:50–23:59 and 00:05–00:20 are one session
 * today, and still read back as a nine-minute session at the midnight between them.
 */
export function sessionsBefore({ days, archive }: Ledger, limit: number, definitions: Definitions): Span[] {
  const sessions: Span[] = [];
  const latestById = new Map<string | null, Span>();
  const join = (spans: Span[]): void => {
    for (const { id, start, end, events } of spans.length > 1 ? spans.toSorted(byStart) : spans) {
      const latest = latestById.get(id);
      if (latest !== undefined && start <= openUntil(latest, definitions)) {
        latest.end = Math.max(latest.end, end);
        latest.events += events;
      } else {
        const session = { id, start, end, events };
        sessions.push(session);
        latestById.set(id, session);
      }
    }
  };
  if (archive) join(archive.open);
  for (const { spans } of days) {
    if (spans[0].start >= limit) break;
    join(spans);
  }
  return sessions;
}
