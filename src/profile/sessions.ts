import type { Definitions } from '../events/definitions.js';
import type { Ledger, Span } from './profile.js';

const gapOf = (id: Span['id'], { sessionGapMs, sessionIdGapMs }: Definitions): number =>
  id === null ? sessionGapMs : sessionIdGapMs;

/** The last moment at which an event still continues the session. A pause of exactly one gap does. */
export function openUntil(session: Span, definitions: Definitions): number {
  return session.end + gapOf(session.id, definitions);
}

/** With more sessions than this, looking them up by id is quicker than going through them. */
const FEW_SESSIONS = 64;

class SessionJoiner {
  readonly sessions: Span[] = [];
  private latestById: Map<Span['id'], Span> | null = null;

  constructor(private readonly definitions: Definitions) {}

  /** Call it for each day in order. */
  add(spans: Span[]): void {
    for (const { id, start, end, events } of spans) {
      const continued = this.find(id, start - gapOf(id, this.definitions));
      if (continued) {
        continued.end = Math.max(continued.end, end);
        continued.events += events;
        continue;
      }
      const session = { id, start, end, events };
      this.latestById?.set(id, session);
      if (this.sessions.push(session) === FEW_SESSIONS)
        this.latestById = new Map(this.sessions.map((each) => [each.id, each]));
    }
  }

  private find(id: Span['id'], earliestEnd: number): Span | null {
    const { sessions, latestById } = this;
    if (latestById) {
      const latest = latestById.get(id);
      return latest && latest.end >= earliestEnd ? latest : null;
    }
    for (let i = sessions.length - 1; i >= 0; i--) {
      if (sessions[i].end >= earliestEnd && sessions[i].id === id) return sessions[i];
    }
    return null;
  }
}

/**
 * The ledger's sessions as they stood at `limit` (a midnight or Infinity), ordered by start, then id.
 *
 * Days keep their own spans, and sessions are joined only here. So 23:50–23:59 and 00:05–00:20 are one session
 * today, and still read back as a nine-minute session at the midnight between them.
 */
export function sessionsBefore({ days, archive }: Ledger, limit: number, definitions: Definitions): Span[] {
  const joiner = new SessionJoiner(definitions);
  if (archive) joiner.add(archive.open);
  for (let i = 0; i < days.length && days[i].spans[0].start < limit; i++) joiner.add(days[i].spans);
  return joiner.sessions;
}
