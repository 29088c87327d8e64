import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { type Entry, NO_TIME } from '../../../src/core/events/entry.js';
import { createEntryReader } from '../../../src/input/entry-reader.js';
import { Driver } from '../../support/driver.js';
import { configOf, readChunks, T0 } from '../support.js';

/**
 * Debezium 3.7.1 on PostgreSQL 15, through Connect's JSON converter: a snapshot of row 1, row 2 inserted, its `seen`
 * updated, row 1 deleted, and a truncate. `full` has REPLICA IDENTITY FULL, and `flat` ExtractNewRecordState. `schema`
 * is the snapshot alone, with the default time.precision.mode and with isostring.
 */
const captured = (name: string) => readFileSync(new URL(`fixtures/debezium-${name}.jsonl`, import.meta.url));
const LONG_ID = '9007199254740993';
const NOTHING = { kind: 'anonymous', ts: NO_TIME };

/** Reads it both as text and as a value, which must agree. */
function read(message: object, values: Record<string, unknown> = {}) {
  const reader = createEntryReader(configOf(values)).forSource('table');
  const [bytes, fromText, fromValue] = [Buffer.from(JSON.stringify(message)), [] as Entry[], [] as Entry[]];
  reader.readJson(bytes, 0, bytes.length, 1, (entry) => fromText.push(entry));
  reader.readValue(message, 1, (entry) => fromValue.push(entry));
  expect(fromValue).toEqual(fromText);
  return fromText.length === 1 ? fromText[0] : fromText;
}

const CHANGED_AT = T0 + 5000;
const change = (op: string, before: object | null, after: object | null) => ({
  before,
  after,
  source: { ts_ms: CHANGED_AT },
  op,
  ts_ms: CHANGED_AT + 1,
});
const connect = (payload: unknown, schema: object | null = { type: 'struct' }) => ({ schema, payload });
const refused = (message: RegExp) => ({ kind: 'rejected', message: expect.stringMatching(message) });
const row = { ts: T0, userId: 'a', page: 'Home' };

describe("Debezium's own messages", () => {
  it.each([
    ['bare', { applied: 2, anonymous: 2, rejections: [{ reason: 'duplicate' }] }],
    ['full', { applied: 2, anonymous: 3, rejections: [] }],
    ['flat', { applied: 2, anonymous: 1, rejections: [{ reason: 'duplicate' }] }],
  ])('count each row of an events table once: %s', async (name, expected) => {
    const entries = await readChunks([captured(name)], configOf({ fields: { ts: 'at' } }));
    const driver = await Driver.open({ wallTime: Date.now });
    expect(await driver.send(entries)).toMatchObject(expected);
    expect(entries[1]).toMatchObject({ userId: LONG_ID, ts: Date.parse('2024-03-01T12:00:02Z') });
  });

  it.each([
    ['at', '2024-03-01T11:00:01Z'],
    ['at_ms', '2024-03-01T11:00:00.500Z'],
    ['at_zone', '2024-03-01T11:00:00Z'],
    ['day', '2024-02-29T23:00:00Z'],
  ])('give %s in its zone, and decimals, by their schema', async (ts, time) => {
    const values = { fields: { ts }, timeZone: 'Europe/Berlin', attributes: { price: 'price', free: 'free' } };
    const event = { userId: LONG_ID, ts: Date.parse(time), details: { attributes: { price: 9.99, free: -0.125 } } };
    expect(await readChunks([captured('schema')], configOf(values))).toMatchObject([event, event]);
  });
});

describe('an envelope', () => {
  it('is taken off a record, JSON text, a batch and a tombstone', () => {
    expect(read(connect(row))).toMatchObject({ kind: 'event', userId: 'a', eventId: null });
    expect(read(connect(JSON.stringify(row), { type: 'string' }))).toMatchObject({ kind: 'event' });
    expect(read(connect(null, null))).toMatchObject(NOTHING);
    const track = (userId: string) => ({ userId, event: 'Played', timestamp: T0 });
    const body = { batch: [track('a'), track('b')], context: { sessionId: 7 } };
    expect(read(connect(body), { preset: 'segment' })).toMatchObject([{ sessionId: 7 }, { userId: 'b' }]);
  });

  it('stays whole in a dead letter, which names the user inside', () => {
    const message = connect(change('c', null, { userId: 'a', page: 'Home' }));
    expect(read(message)).toMatchObject({ ...refused(/^ts is missing/), userId: 'a', raw: JSON.stringify(message) });
    expect(read(change('c', null, null))).toMatchObject(refused(/holds no record/));
  });

  it("gives the row's time rather than its own of the same name", () => {
    const fields = { ts: 'ts_ms', page: { value: 'Home' } };
    expect(read(change('c', null, { userId: 'a', ts_ms: T0 }), { fields })).toMatchObject({ kind: 'event', ts: T0 });
  });

  it('is left on for a config that reads through it', () => {
    const through = (key: string) => ({ fields: { ts: `${key}.ts`, userId: `${key}.userId`, page: `${key}.page` } });
    const loggedOut = { ts: T0, page: 'Home' };
    expect(read(connect(row), through('payload'))).toMatchObject({ kind: 'event' });
    expect(read(connect(loggedOut), through('payload'))).toMatchObject({ kind: 'anonymous', ts: T0 });
    expect(read(change('u', null, row), through('after'))).toMatchObject({ kind: 'event' });
    expect(read(change('c', null, loggedOut), through('after'))).toMatchObject({ kind: 'anonymous', ts: T0 });
    expect(read(connect(change('c', null, loggedOut)), through('payload.after'))).toMatchObject({ ts: T0 });
    expect(read(connect(change('d', row, null)), through('before'))).toMatchObject({ kind: 'event' });
    const churnEvents = [{ event: 'Home', where: { __deleted: true } }];
    expect(read({ ...row, __deleted: 'true' }, { churnEvents })).toMatchObject({ kind: 'event' });
    // Here `payload` is a column.
    expect(read(connect(change('c', null, { payload: row })), through('payload'))).toMatchObject({ kind: 'event' });
  });

  it('is not seen in records that only share its keys', () => {
    for (const keys of [{ op: 'd', before: {}, after: null }, connect({})]) {
      expect(read({ ...row, ...keys })).toMatchObject({ kind: 'event' });
      expect(read({ ...row, ...keys, userId: null })).toMatchObject({ kind: 'anonymous', ts: T0 });
    }
  });
});

describe('a change to a table', () => {
  it('is a new event only where that can be known', () => {
    const cancelled = { ...row, page: 'Cancel' };
    expect(read(change('u', row, cancelled))).toMatchObject({ kind: 'event', page: 'Cancel' });
    expect(read(change('u', row, { ...row, seen: true }))).toMatchObject(NOTHING);
    expect(read(change('u', null, row))).toMatchObject(refused(/may have been counted.*fields.eventId/));
    expect(read(change('u', row, { ...row, length: 9 }))).toMatchObject(refused(/may have been counted/));
    expect(read(change('u', null, { ...row, key: 'k' }), { fields: { eventId: 'key' } })).toMatchObject({
      eventId: 'k',
    });
    const versions = [row, row, cancelled, { ...row, id: 2 }].map((each) =>
      read(change('u', null, { id: 1, ...each })),
    );
    const ids = versions.map(({ eventId }) => eventId);
    expect(ids.map((id) => ids.indexOf(id))).toEqual([0, 0, 2, 3]);
  });

  it("dates a user's new value by the change", () => {
    const values = { attributes: { plan: 'plan' }, sources: [{ match: 'table', kind: 'users' }] };
    const user = { userId: 'a', plan: 'basic' };
    expect(read(change('r', null, user), values)).toMatchObject({ ts: NO_TIME, attributes: { plan: 'basic' } });
    expect(read(change('c', null, { ...user, ts: T0 }), values)).toMatchObject({ ts: T0 });
    expect(read(change('c', null, user), values)).toMatchObject({ ts: CHANGED_AT });
    expect(read(change('u', null, { ...user, ts: T0 }), values)).toMatchObject({ ts: CHANGED_AT });
    expect(read({ ...user, __op: 'u', __source_ts_ms: T0 }, values)).toMatchObject({ ts: T0 });
    expect(read(change('d', user, null), values)).toMatchObject(NOTHING);
  });

  it('is refused where a stored period would stay as it was', () => {
    const fields = { start: 'start', end: 'end', subscriptionId: 'id' };
    const values = { sources: [{ match: 'table', kind: 'subscriptions', fields }] };
    const period = (end: number | null, id: string | null = 's') => ({ id, userId: 'a', start: T0 - 9000, end });
    expect(read(change('u', period(null), period(T0)), values)).toMatchObject({ period: { id: 's', end: T0 } });
    expect(read(change('u', period(T0), period(T0 + 1)), values)).toMatchObject({ kind: 'row' });
    expect(read(change('d', period(T0), null), values)).toMatchObject(NOTHING);
    for (const [message, cause] of [
      [change('u', period(T0), period(T0 - 1)), /brought forward/],
      [change('u', period(null), { ...period(null), userId: 'b' }), /open period was moved/],
      [change('u', null, period(T0, null)), /fields.subscriptionId/],
      [change('d', { id: 's' }, null), /was deleted/],
      [{ ...period(null), __deleted: 'true' }, /was deleted/],
      [change('t', null, null), /was emptied/],
    ] as const) {
      expect(read(message, values)).toMatchObject(refused(cause));
    }
    expect(read(change('d', period(null), null), values)).toMatchObject({ kind: 'rejected', userId: 'a' });
  });
});
