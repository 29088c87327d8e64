import { dayOf, isoDate, isoTime, midnightOf } from '../common/time.js';
import type { Event, Rejection, RejectionReason } from '../events/entry.js';
import { fold } from '../profile/fold.js';
import { sessionsBefore } from '../profile/sessions.js';
import type { Scorer } from '../scoring/scorer.js';
import { COUNTER, rejectedCounter } from '../state/counters.js';
import { putDeadLetter } from '../state/dead-letters.js';
import { arrivalKey } from '../state/order-keys.js';
import { enqueue } from '../state/outbox.js';
import type { BatchResult } from './batch.js';
import { scheduleSessions } from './closed-sessions.js';
import { EventIds } from './event-ids.js';
import type { Origin, Portion } from './portions.js';
import { rescore } from './rescore.js';
import type { LoadedUser, ShardEdit } from './shard-edit.js';

/** Folds portions into their shard: each user is read, scored and written once, however many events they have. */
export class PortionFolder {
  private readonly result: BatchResult = { applied: 0, anonymous: 0, rejected: 0, alreadyApplied: 0, rejections: [] };

  private constructor(
    private readonly edit: ShardEdit,
    private readonly portions: Portion[],
    private readonly users: Iterable<LoadedUser>,
    private readonly ids: EventIds,
    private readonly scorer: Scorer,
  ) {}

  static async load(edit: ShardEdit, portions: Portion[]): Promise<PortionFolder> {
    const userIds = new Set(portions.flatMap(({ byUser }) => [...byUser.keys()]));
    const [users, scorer] = await Promise.all([
      edit.load([...userIds]),
      userIds.size > 0 ? edit.scorer() : edit.context.scorers.current,
    ]);
    const ids = await EventIds.load(
      edit,
      portions.flatMap((portion) => portion.eventsAt(portion.withIds)),
    );
    return new PortionFolder(edit, portions, users, ids, scorer);
  }

  /** Adds it all to the edit. In each portion, entries below its offset in `firstNew` have been applied before. */
  fold(firstNew: number[]): BatchResult {
    const { portions, result } = this;
    for (const [i, { origin, others }] of portions.entries()) {
      for (const row of others) {
        const entry = origin.entries.at(row);
        if (entry.offset < firstNew[i]) result.alreadyApplied++;
        else if (entry.kind === 'rejected') this.reject(entry, origin.locate(entry));
        else result.anonymous++;
      }
    }
    for (const user of this.users) {
      const appliedBefore = result.applied;
      for (let i = 0; i < portions.length; i++) {
        const rows = portions[i].byUser.get(user.userId);
        if (rows) this.addEvents(user, portions[i], rows, firstNew[i]);
      }
      if (result.applied > appliedBefore) this.save(user);
    }
    this.edit.change.add(COUNTER.applied, result.applied).add(COUNTER.anonymous, result.anonymous);
    return result;
  }

  private save(user: LoadedUser): void {
    const { context } = this.edit;
    const { record } = user;
    const { ledger } = record.profile;
    record.profileBytes = null;
    record.onRoster = true;
    if (!context.throwaway) {
      const sessions = sessionsBefore(ledger, Infinity, context.rules.definitions);
      record.sessions = sessions.length + (ledger.archive?.sessions ?? 0);
      if (context.destinations.has('sessionsTopic')) scheduleSessions(context, record, sessions);
    }
    rescore(this.edit, user, this.scorer);
    this.edit.save(user);
  }

  private addEvents(user: LoadedUser, portion: Portion, rows: number[], firstNew: number): void {
    const { origin } = portion;
    const { change, context } = this.edit;
    const { record } = user;
    const { rules } = context;
    const expiredBefore = midnightOf((this.scorer.scoring.day ?? 0) - context.retainedDays);
    for (const event of portion.eventsAt(rows)) {
      if (event.offset < firstNew) {
        this.result.alreadyApplied++;
        continue;
      }
      if (event.eventId !== null && this.ids.has(event)) {
        this.refuse(
          event,
          origin,
          'duplicate',
          `eventId ${JSON.stringify(event.eventId)} was already applied for this user`,
        );
        continue;
      }
      const page = rules.forPage(event.page);
      if (!fold(record.profile, event, rules, page)) {
        const limit = `${rules.maxSessionsPerDay} sessions on ${isoDate(dayOf(event.ts))}`;
        this.refuse(event, origin, 'too_many_sessions', `The user already has ${limit}; see --max-sessions-per-day`);
        continue;
      }
      this.result.applied++;
      if (event.eventId !== null) this.ids.add(event);
      if (!page.known) change.add(COUNTER.unknownPage, 1);
      if (event.ts < expiredBefore) change.add(COUNTER.expired, 1);
      if (event.ts < record.sessionsPublishedBefore) record.sessionsPublishedBefore = event.ts;
    }
  }

  private refuse(event: Event, origin: Origin, reason: RejectionReason, message: string): void {
    const { kind: _kind, offset: _offset, line: _line, ...understood } = event;
    this.reject({ reason, message, userId: event.userId, raw: JSON.stringify(understood) }, origin.locate(event));
  }

  private reject(
    { reason, message, raw, userId }: Omit<Rejection, 'kind' | 'offset' | 'line'>,
    position: string,
  ): void {
    const { change, context } = this.edit;
    this.result.rejected++;
    this.result.rejections.push({ reason, message, position });
    change.add(rejectedCounter(reason), 1);
    const [keep, publish] = [context.settings.deadLetterLimit > 0, context.destinations.has('deadLetterTopic')];
    if (!keep) change.add(COUNTER.deadLettersDropped, 1);
    if (!keep && !publish) return;
    const now = context.wallTime();
    const letter = { id: arrivalKey(now), reason, message, position, receivedAt: isoTime(now), userId, raw };
    if (keep) putDeadLetter(change, letter);
    if (publish) enqueue(change, 'deadLetterTopic', letter, now);
  }
}
