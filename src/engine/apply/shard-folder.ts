import { summedFields } from '../../core/business/definitions.js';
import { type Event, NO_TIME, type Rejection, type RejectionReason, type TableRow } from '../../core/events/entry.js';
import { isPassive } from '../../core/events/roles.js';
import { undatedValue } from '../../core/profile/attributes.js';
import { isActiveOn } from '../../core/profile/days.js';
import { fold, foldRow } from '../../core/profile/fold.js';
import { dayOf, isoDate, isoTime } from '../../support/time.js';
import { EventIds } from '../duplicates/event-ids.js';
import { hashOfId } from '../duplicates/id-page.js';
import type { Scorer } from '../models/scorer.js';
import { TallyChanges } from '../records/campaign-tallies.js';
import { COUNTER, rejectedCounter } from '../records/counters.js';
import { putDeadLetter } from '../records/dead-letters.js';
import { arrivalKey } from '../records/order-keys.js';
import { enqueue } from '../records/outbox.js';
import type { UserRecord } from '../records/user-record.js';
import type { LoadedUser, ShardEdit } from '../users/shard-edit.js';
import { storeChanges } from '../users/store-changes.js';
import type { BatchResult } from './batch.js';
import { followOutcomes, withCampaignRole } from './campaign-outcomes.js';
import { DailyTally } from './daily-tally.js';
import { handOver } from './handovers.js';
import { readLetterQuota } from './letter-quota.js';
import type { EntrySource, ShardRows } from './shard-rows.js';

type Refusal = [reason: RejectionReason, message: string];

/** Folds parts into their shard: each user is read, scored and written once, however many events they have. */
export class ShardFolder {
  private readonly result: BatchResult = { applied: 0, anonymous: 0, rejected: 0, alreadyApplied: 0, rejections: [] };
  private readonly daily = new DailyTally();
  private readonly campaigns = new TallyChanges();

  private constructor(
    private readonly edit: ShardEdit,
    private readonly parts: ShardRows[],
    private readonly users: Iterable<LoadedUser>,
    private readonly ids: EventIds | null,
    private readonly takesDuplicateLetter: (() => boolean) | null,
    private readonly scorer: Scorer,
  ) {}

  static async load(edit: ShardEdit, parts: ShardRows[]): Promise<ShardFolder> {
    const userIds = new Set(parts.flatMap(({ byUser }) => [...byUser.keys()]));
    const [users, scorer] = await Promise.all([
      edit.load([...userIds]),
      userIds.size > 0 ? edit.scorer() : edit.context.scorers.current,
    ]);
    const withIds = parts.flatMap((part) => part.entriesAt(part.withIds) as Event[]);
    const [ids, quota] =
      withIds.length === 0
        ? [null, null]
        : await Promise.all([EventIds.load(edit.context, edit.shard, withIds), readLetterQuota(edit)]);
    return new ShardFolder(edit, parts, users, ids, quota, scorer);
  }

  /** Adds it all to the edit. In each part, entries below its offset in `firstNew` have been applied before. */
  async fold(firstNew: number[]): Promise<BatchResult> {
    const result = this.foldEntries(firstNew);
    await this.campaigns.addTo(this.edit.change, this.edit.context.store, this.edit.shard);
    return result;
  }

  private foldEntries(firstNew: number[]): BatchResult {
    const { parts, result } = this;
    for (const [i, { source, others }] of parts.entries()) {
      for (const row of others) {
        const entry = source.entries.at(row);
        if (entry.offset < firstNew[i]) result.alreadyApplied++;
        else if (entry.kind === 'rejected') this.reject(entry, source.locate(entry), source.origin);
        else result.anonymous++;
      }
    }
    for (const user of this.users) {
      const appliedBefore = result.applied;
      for (let i = 0; i < parts.length; i++) {
        const rows = parts[i].byUser.get(user.userId);
        if (rows) this.addEntries(user, parts[i], rows, firstNew[i]);
      }
      if (result.applied > appliedBefore) this.save(user);
    }
    this.edit.change.add(COUNTER.applied, result.applied).add(COUNTER.anonymous, result.anonymous);
    this.daily.addTo(this.edit.change);
    this.ids?.save(this.edit.change);
    return result;
  }

  private save(user: LoadedUser): void {
    if (user.record.aliasOf !== null) handOver(this.edit, user, user.record.aliasOf);
    followOutcomes(user.record, this.edit.context.rules, this.scorer, this.campaigns);
    storeChanges(this.edit, user, this.scorer);
  }

  private addEntries({ record }: LoadedUser, part: ShardRows, rows: number[], firstNew: number): void {
    for (const entry of part.entriesAt(rows)) {
      if (entry.offset < firstNew) {
        this.result.alreadyApplied++;
        continue;
      }
      const refusal = entry.kind === 'event' ? this.addEvent(record, entry) : this.addRow(record, entry);
      if (refusal) {
        this.refuse(entry, part.source, refusal);
        continue;
      }
      this.result.applied++;
      const notes = entry.kind === 'event' ? entry.details : entry;
      if (notes?.lostValue) this.edit.change.add(COUNTER.lostValues, 1);
      if (notes?.mayBeAlias) record.waitingEvents++;
    }
  }

  private addEvent(record: UserRecord, logged: Event): Refusal | null {
    const { change, context } = this.edit;
    const { rules } = context;
    const event = withCampaignRole(logged, record, rules);
    const id = event.eventId === null ? null : hashOfId(event.eventId);
    if (id && this.ids?.has(event, id))
      return ['duplicate', `eventId ${JSON.stringify(event.eventId)} was already applied for this user`];
    const effect = rules.effectOf(event);
    const day = dayOf(event.ts);
    const { days } = record.profile.ledger;
    const wasActive = isActiveOn(days, day);
    if (!fold(record.profile, event, rules, effect)) {
      const limit = `${rules.maxSessionsPerDay} sessions on ${isoDate(day)}`;
      return ['too_many_sessions', `The user already has ${limit}; see --max-sessions-per-day`];
    }
    const passive = isPassive(event);
    this.daily.add(day, passive ? 'passive' : 'events', !wasActive && isActiveOn(days, day));
    if (id) this.ids?.add(event, id);
    if (id && this.ids?.mayHaveForgotten(event)) change.add(COUNTER.uncheckedIds, 1);
    if (!effect.known) change.add(COUNTER.unknownPage, 1);
    if (day < this.scorer.scoring.firstKeptDay) change.add(COUNTER.expired, 1);
    if (!passive && event.ts < record.sessionsPublishedBefore) record.sessionsPublishedBefore = event.ts;
    return null;
  }

  private addRow(record: UserRecord, row: TableRow): Refusal | null {
    const { change, context } = this.edit;
    const { aliasOf = record.aliasOf, attributes, ts } = row;
    if (aliasOf !== (record.aliasOf ?? aliasOf))
      return ['alias_conflict', `${JSON.stringify(row.userId)} is already an alias of another user`];
    record.aliasOf = aliasOf;
    const contradicts = (name: string, index: number): boolean => {
      const held = undatedValue(record.profile.ledger.attributes[index]);
      return held !== null && held !== (attributes?.[name] ?? held);
    };
    if (ts === NO_TIME && context.rules.definitions.attributes.some(contradicts))
      change.add(COUNTER.undatedConflicts, 1);
    foldRow(record.profile, row, context.rules);
    return null;
  }

  private refuse(entry: Event | TableRow, source: EntrySource, [reason, message]: Refusal): void {
    const { kind, offset: _offset, line: _line, ...understood } = entry;
    // Counters may be added or removed before the letter is read again.
    const summed = kind === 'event' ? summedFields(this.edit.context.rules.definitions) : undefined;
    const userId = (kind === 'row' && entry.aliasOf) || entry.userId;
    const raw = JSON.stringify({ ...understood, summed });
    this.reject({ reason, message, userId, raw }, source.locate(entry), source.origin);
  }

  private reject(
    { reason, message, raw, userId }: Omit<Rejection, 'kind' | 'offset' | 'line'>,
    position: string,
    source: string | undefined,
  ): void {
    const { change, context } = this.edit;
    this.result.rejected++;
    this.result.rejections.push({ reason, message, position });
    change.add(rejectedCounter(reason), 1);
    const keep = reason === 'duplicate' ? this.takesDuplicateLetter?.() : context.settings.deadLetterLimit > 0;
    const publish = context.outputs.has('deadLetterTopic');
    if (!keep) change.add(COUNTER.deadLettersDropped, 1);
    if (!keep && !publish) return;
    const now = context.wallTime();
    const letter = { id: arrivalKey(now), reason, message, position, source, receivedAt: isoTime(now), userId, raw };
    if (keep) putDeadLetter(change, letter);
    if (publish) enqueue(change, 'deadLetterTopic', letter, now);
  }
}
