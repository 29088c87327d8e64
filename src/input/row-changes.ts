// A table's rows can change and go, but what was counted or learned from them cannot be taken back.
import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { type Anonymous, type Event, NO_TIME, type TableRow, UNPLACED } from '../core/events/entry.js';
import type { SourceKind } from './config.js';
import type { Envelope } from './formats/envelopes.js';
import type { EntryBuilder } from './mapping/entry-builder.js';
import { type FieldPicker, PAGE, TS } from './mapping/field-picker.js';
import { isPlainObject } from './mapping/nested.js';
import { isBlank } from './mapping/optional-values.js';
import { jsonOf, Problem } from './problem.js';

type Built = Event | TableRow | Anonymous | Problem;

const NO_ROW = new Problem('not_an_object', 'the envelope holds no record');
const MAY_COUNT_TWICE = new Problem(
  'missing_field',
  'the row was updated, and its event may have been counted already. Name the column that tells rows apart in fields.eventId',
);
const STAYS_OPEN = new Problem(
  'missing_field',
  'the period was updated, and would stay open beside its new end. Name its id in fields.subscriptionId',
);
const notTakenBack = (how: string): Problem =>
  new Problem(
    'invalid_message',
    `${how}, but a stored period is only ever closed or lengthened. To end one, send a churn event`,
  );

/** The same for every version of a row that tells of the same event. Null for a row with no `id` column. */
function eventIdOf(row: unknown, { ts, page }: Event): string | null {
  const { id, ID, Id, _id } = isPlainObject(row) ? row : ({} as Record<string, unknown>);
  const key = id ?? ID ?? Id ?? _id;
  if (isBlank(key)) return null;
  return `row ${createHash('sha256')
    .update(jsonOf([key, ts, page]))
    .digest('base64url')
    .slice(0, 16)}`;
}

/** Decides what a change to a table means for a source of each kind. It leaves the row's fields in the picker. */
export class RowChanges {
  constructor(
    private readonly kind: SourceKind,
    private readonly picker: FieldPicker,
    private readonly builder: EntryBuilder,
  ) {}

  read(envelope: Envelope, line: number): Built {
    const { change, row, before, changedAt } = envelope;
    const nothing: Anonymous = { kind: 'anonymous', offset: UNPLACED, line, ts: NO_TIME };
    if (change === 'nothing') return nothing;
    if (change === 'delete' || change === 'truncate') return this.refusalToRemove(envelope) ?? nothing;

    const old = change === 'update' && this.picker.pick(before) ? this.picker.values.slice() : null;
    const oldPeriod = old && this.periodIn(before);
    if (!this.picker.pick(row)) return NO_ROW;
    const { values } = this.picker;
    if (old && isDeepStrictEqual(old, values)) return nothing;
    const entry = this.builder.build(line);
    if (entry instanceof Problem || entry.kind === 'anonymous' || change === 'record') return entry;

    if (entry.kind === 'event') {
      entry.eventId ??= eventIdOf(row, entry);
      const isOtherEvent =
        old && [TS, PAGE].some((field) => !isBlank(old[field]) && !isDeepStrictEqual(old[field], values[field]));
      return change === 'update' && entry.eventId === null && !isOtherEvent ? MAY_COUNT_TWICE : entry;
    }
    if (this.kind === 'subscriptions') return (change === 'update' && refusalToUpdate(oldPeriod, entry)) || entry;
    // A changed value holds from the change on, also where the row has no time or only that of its creation.
    const isDatedByChange = change === 'update' || (change !== 'snapshot' && entry.ts === NO_TIME);
    if (this.kind === 'users' && isDatedByChange && changedAt) {
      const ts = this.builder.times.read('source.ts_ms', changedAt);
      if (ts instanceof Problem) return ts;
      entry.ts = Math.max(entry.ts, ts);
    }
    return entry;
  }

  private periodIn(row: unknown): TableRow | null {
    const entry = this.kind === 'subscriptions' && this.picker.pick(row) && this.builder.build(0);
    return entry && !(entry instanceof Problem) && entry.kind === 'row' ? entry : null;
  }

  /** An event has happened even if its row is purged. But a period that is still running would run on. */
  private refusalToRemove({ change, row, changedAt = Date.now() }: Envelope): Problem | null {
    if (this.kind !== 'subscriptions' || (this.periodIn(row)?.period?.end ?? Infinity) <= changedAt) return null;
    return notTakenBack(change === 'delete' ? 'a period that may be running was deleted' : 'the table was emptied');
  }
}

function refusalToUpdate(old: TableRow | null, { userId, ts, period }: TableRow): Problem | null {
  const [oldEnd, end] = [old?.period?.end ?? null, period?.end ?? null];
  if (old && (old.userId !== userId || old.ts !== ts) && oldEnd === null)
    return notTakenBack('an open period was moved');
  if (old?.ts === ts && oldEnd !== null && (end === null || end < oldEnd)) {
    return notTakenBack("a period's end was brought forward or removed");
  }
  return period?.id === null && end !== null && oldEnd === null ? STAYS_OPEN : null;
}
