import type { Event, Rejection, RejectionReason } from '../../core/events/entry.js';
import { fold } from '../../core/profile/fold.js';
import { sessionsBefore } from '../../core/profile/sessions.js';
import { dayOf, isoDate, isoTime, midnightOf } from '../../support/time.js';
import type { Scorer } from '../models/scorer.js';
import { COUNTER, rejectedCounter } from '../records/counters.js';
import { putDeadLetter } from '../records/dead-letters.js';
import { arrivalKey } from '../records/order-keys.js';
import { enqueue } from '../records/outbox.js';
import { scheduleSessions } from '../users/closed-sessions.js';
import { EventIds } from '../users/event-ids.js';
import { rescore } from '../users/rescore.js';
import type { LoadedUser, ShardEdit } from '../users/shard-edit.js';
import type { BatchResult } from './batch.js';
import { DailyTally } from './daily-tally.js';
import type { EntrySource, ShardRows } from './shard-rows.js';

/** Folds parts into their shard: each user is read, scored and written once, however many events they have. */
export class ShardFolder {
  private readonly result: BatchResult = { applied: 0, anonymous: 0, rejected: 0, alreadyApplied: 0, rejections: [] };
  private readonly daily = new DailyTally();

  private constructor(
    private readonly edit: ShardEdit,
    private readonly parts: ShardRows[],
    private readonly users: Iterable<LoadedUser>,
    private readonly ids: EventIds,
    private readonly scorer: Scorer,
  ) {}

  static async load(edit: ShardEdit, parts: ShardRows[]): Promise<ShardFolder> {
    const userIds = new Set(parts.flatMap(({ byUser }) => [...byUser.keys()]));
    const [users, scorer] = await Promise.all([
      edit.load([...userIds]),
      userIds.size > 0 ? edit.scorer() : edit.context.scorers.current,
    ]);
    const ids = await EventIds.load(
      edit,
      parts.flatMap((part) => part.eventsAt(part.withIds)),
    );
    return new ShardFolder(edit, parts, users, ids, scorer);
  }

  /** Adds it all to the edit. In each part, entries below its offset in `firstNew` have been applied before. */
  fold(firstNew: number[]): BatchResult {
    const { parts, result } = this;
    for (const [i, { source, others }] of parts.entries()) {
      for (const row of others) {
        const entry = source.entries.at(row);
        if (entry.offset < firstNew[i]) result.alreadyApplied++;
        else if (entry.kind === 'rejected') this.reject(entry, source.locate(entry));
        else result.anonymous++;
      }
    }
    for (const user of this.users) {
      const appliedBefore = result.applied;
      for (let i = 0; i < parts.length; i++) {
        const rows = parts[i].byUser.get(user.userId);
        if (rows) this.addEvents(user, parts[i], rows, firstNew[i]);
      }
      if (result.applied > appliedBefore) this.save(user);
    }
    this.edit.change.add(COUNTER.applied, result.applied).add(COUNTER.anonymous, result.anonymous);
    this.daily.addTo(this.edit.change);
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
      if (context.outputs.has('sessionsTopic')) scheduleSessions(context, record, sessions);
    }
    rescore(this.edit, user, this.scorer);
    this.edit.save(user);
  }

  private addEvents(user: LoadedUser, part: ShardRows, rows: number[], firstNew: number): void {
    const { source } = part;
    const { change, context } = this.edit;
    const { record } = user;
    const { rules } = context;
    const expiredBefore = midnightOf(this.scorer.scoring.firstKeptDay);
    const { days } = record.profile.ledger;
    for (const event of part.eventsAt(rows)) {
      if (event.offset < firstNew) {
        this.result.alreadyApplied++;
        continue;
      }
      if (event.eventId !== null && this.ids.has(event)) {
        this.refuse(
          event,
          source,
          'duplicate',
          `eventId ${JSON.stringify(event.eventId)} was already applied for this user`,
        );
        continue;
      }
      const page = rules.forPage(event.page);
      const daysBefore = days.length;
      if (!fold(record.profile, event, rules, page)) {
        const limit = `${rules.maxSessionsPerDay} sessions on ${isoDate(dayOf(event.ts))}`;
        this.refuse(event, source, 'too_many_sessions', `The user already has ${limit}; see --max-sessions-per-day`);
        continue;
      }
      this.result.applied++;
      this.daily.add(dayOf(event.ts), days.length > daysBefore);
      if (event.eventId !== null) this.ids.add(event);
      if (!page.known) change.add(COUNTER.unknownPage, 1);
      if (event.ts < expiredBefore) change.add(COUNTER.expired, 1);
      if (event.ts < record.sessionsPublishedBefore) record.sessionsPublishedBefore = event.ts;
    }
  }

  private refuse(event: Event, source: EntrySource, reason: RejectionReason, message: string): void {
    const { kind: _kind, offset: _offset, line: _line, ...understood } = event;
    this.reject({ reason, message, userId: event.userId, raw: JSON.stringify(understood) }, source.locate(event));
  }

  private reject(
    { reason, message, raw, userId }: Omit<Rejection, 'kind' | 'offset' | 'line'>,
    position: string,
  ): void {
    const { change, context } = this.edit;
    this.result.rejected++;
    this.result.rejections.push({ reason, message, position });
    change.add(rejectedCounter(reason), 1);
    const [keep, publish] = [context.settings.deadLetterLimit > 0, context.outputs.has('deadLetterTopic')];
    if (!keep) change.add(COUNTER.deadLettersDropped, 1);
    if (!keep && !publish) return;
    const now = context.wallTime();
    const letter = { id: arrivalKey(now), reason, message, position, receivedAt: isoTime(now), userId, raw };
    if (keep) putDeadLetter(change, letter);
    if (publish) enqueue(change, 'deadLetterTopic', letter, now);
  }
}
