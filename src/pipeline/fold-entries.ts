import { dayOf, isoDate, isoTime, midnightOf } from '../common/time.js';
import type { Entry, Event, Rejection, RejectionReason } from '../events/entry.js';
import { fold } from '../profile/fold.js';
import { sessionsBefore } from '../profile/sessions.js';
import type { Scorer } from '../scoring/scorer.js';
import { COUNTER, rejectedCounter } from '../state/counters.js';
import { putDeadLetter } from '../state/dead-letters.js';
import { arrivalKey } from '../state/order-keys.js';
import { enqueue } from '../state/outbox.js';
import type { Batch, BatchResult } from './batch.js';
import { scheduleSessions } from './closed-sessions.js';
import type { Context } from './context.js';
import { EventIds } from './event-ids.js';
import { rescore } from './rescore.js';
import type { LoadedUser, ShardEdit } from './shard-edit.js';

type Origin = Pick<Batch, 'locate'>;

/** Entries from one origin that belong to one shard, with each user's events together and still in order. */
export class Portion {
  readonly byUser = new Map<string, Event[]>();
  readonly others: Exclude<Entry, Event>[] = [];
  readonly withIds: Event[] = [];

  constructor(readonly origin: Origin) {}
}

/** Entries that belong to no user all go to one shard, which keeps dead letters in the order they came. */
const SHARD_FOR_OTHERS = 0;

/** One portion for each shard. */
export function splitByShard({ shards, shardOf }: Context, origin: Origin, entries: Entry[]): Portion[] {
  const portions = shards.map(() => new Portion(origin));
  const byUser = new Map<string, Event[]>();
  for (const entry of entries) {
    if (entry.kind !== 'event') {
      portions[SHARD_FOR_OTHERS].others.push(entry);
      continue;
    }
    const events = byUser.get(entry.userId);
    if (events) events.push(entry);
    else byUser.set(entry.userId, [entry]);
    if (entry.eventId !== null) portions[shardOf(entry.userId)].withIds.push(entry);
  }
  for (const [userId, events] of byUser) portions[shardOf(userId)].byUser.set(userId, events);
  return portions;
}

/** Folds portions into their shard: each user is read, scored and written once, however many events they have. */
export class PortionFolder {
  readonly result: BatchResult = { applied: 0, anonymous: 0, rejected: 0, alreadyApplied: 0, rejections: [] };
  private readonly changed = new Set<LoadedUser>();

  private constructor(
    private readonly edit: ShardEdit,
    private readonly users: Map<string, LoadedUser>,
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
      portions.flatMap(({ withIds }) => withIds),
    );
    return new PortionFolder(edit, new Map(users.map((user) => [user.userId, user])), ids, scorer);
  }

  /** Entries with an offset below `firstNew` have been applied before. */
  add({ origin, byUser, others }: Portion, firstNew: number): void {
    for (const entry of others) {
      if (entry.offset < firstNew) this.result.alreadyApplied++;
      else if (entry.kind === 'anonymous') this.result.anonymous++;
      else this.reject(entry, origin.locate(entry));
    }
    for (const [userId, events] of byUser)
      this.addEvents(this.users.get(userId) as LoadedUser, events, origin, firstNew);
  }

  private addEvents(user: LoadedUser, events: Event[], origin: Origin, firstNew: number): void {
    const { change, context } = this.edit;
    const { record } = user;
    const { rules } = context;
    const expiredBefore = midnightOf((this.scorer.scoring.day ?? 0) - context.retainedDays);
    let applied = 0;
    for (const event of events) {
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
      applied++;
      if (event.eventId !== null) this.ids.add(event);
      if (!page.known) change.add(COUNTER.unknownPage, 1);
      if (event.ts < expiredBefore) change.add(COUNTER.expired, 1);
      if (event.ts < record.sessionsPublishedBefore) record.sessionsPublishedBefore = event.ts;
    }
    this.result.applied += applied;
    if (applied > 0) this.changed.add(user);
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

  /** Adds the changed users and the counts to the edit. */
  finish(): BatchResult {
    const { edit, result } = this;
    const { rules, destinations } = edit.context;
    const publishesSessions = destinations.has('sessionsTopic');
    for (const user of this.changed) {
      const { record } = user;
      const { ledger } = record.profile;
      record.profileBytes = null;
      record.onRoster = true;
      const sessions = sessionsBefore(ledger, Infinity, rules.definitions);
      record.sessions = sessions.length + (ledger.archive?.sessions ?? 0);
      if (publishesSessions) scheduleSessions(edit.context, record, sessions);
      rescore(edit, user, this.scorer);
      edit.save(user);
    }
    edit.change.add(COUNTER.applied, result.applied).add(COUNTER.anonymous, result.anonymous);
    return result;
  }
}
