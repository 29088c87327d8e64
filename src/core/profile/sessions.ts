import { midnightOf } from '../../support/time.js';
import type { Definitions } from '../business/definitions.js';
import type { Ledger, SessionPart } from './profile.js';

/** The longest pause within a session. */
export const gapOf = (id: SessionPart['id'], { sessionGapMs, sessionIdGapMs }: Definitions): number =>
  id === null ? sessionGapMs : sessionIdGapMs;

/** The last moment at which an event still continues the session. A pause of exactly one gap does. */
export function openUntil({ id, end }: SessionPart, definitions: Definitions): number {
  return end + gapOf(id, definitions);
}

/** With more sessions than this still open, looking them up by id is quicker than going through them. */
const FEW_SESSIONS = 32;

class SessionJoiner {
  readonly sessions: SessionPart[] = [];
  /** No session before this one can be continued any more. */
  private firstOpen = 0;
  private latestById: Map<SessionPart['id'], number> | null = null;

  constructor(private readonly definitions: Definitions) {}

  /** Call it for each day in order. */
  add(sessionParts: SessionPart[]): void {
    const { sessions } = this;
    for (const part of sessionParts) {
      const continued = this.find(part);
      if (continued >= 0) {
        const { id, start, end, events } = sessions[continued];
        sessions[continued] = { id, start, end: Math.max(end, part.end), events: events + part.events };
        continue;
      }
      this.latestById?.set(part.id, sessions.length);
      if (sessions.push(part) - this.firstOpen > FEW_SESSIONS)
        this.latestById ??= new Map(sessions.map(({ id }, place) => [id, place]));
    }
  }

  /** The place of the session that a part continues, or -1. */
  private find({ id, start }: SessionPart): number {
    const { sessions, latestById, definitions } = this;
    if (latestById) {
      const latest = latestById.get(id);
      return latest !== undefined && openUntil(sessions[latest], definitions) >= start ? latest : -1;
    }
    while (this.firstOpen < sessions.length && openUntil(sessions[this.firstOpen], definitions) < start)
      this.firstOpen++;
    for (let i = sessions.length - 1; i >= this.firstOpen; i--) {
      if (sessions[i].id === id && openUntil(sessions[i], definitions) >= start) return i;
    }
    return -1;
  }
}

/**
 * The ledger's sessions as they stood at `limit` (a midnight or Infinity), ordered by start, then id. Some are the
 * ledger's own parts, so they must not be changed.
 *
 * Days keep their own parts, and sessions are joined only here. So 23:50–23:59 and 00:05–00:20 are one session
 * today, and still read back as a nine-minute session at the midnight between them.
 */
export function sessionsBefore({ days, archive }: Ledger, limit: number, definitions: Definitions): SessionPart[] {
  const joiner = new SessionJoiner(definitions);
  if (archive) joiner.add(archive.open);
  for (let i = 0; i < days.length && midnightOf(days[i].day) < limit; i++) joiner.add(days[i].sessionParts);
  return joiner.sessions;
}
