import { afterEach, describe, expect, it, vi } from 'vitest';
import { UNPLACED } from '../../src/core/events/entry.js';
import { createEntryReader } from '../../src/input/entry-reader.js';
import { sparkifyEventSchema } from '../../src/input/mapping/event-schema.js';
import { DAY_MS } from '../../src/support/time.js';
import { BodyReader } from '../../src/web/api/bodies.js';
import { configOf, readJson, readRecord, T0 } from './support.js';

afterEach(() => vi.unstubAllEnvs());

describe('fields', () => {
  it('reads what features use from an event that fits the schema', () => {
    const record = { sessionId: 4, eventId: 'e', level: 'paid', gender: 'F', registration: T0 - 5, length: 2.5 };
    const event = sparkifyEventSchema.parse({ ts: T0, userId: 9, page: 'NextSong', firstName: 'A', ...record });
    expect(readRecord(event)).toEqual({
      ...{
        kind: 'event',
        offset: UNPLACED,
        line: 1,
        ts: T0,
        userId: '9',
        page: 'NextSong',
        sessionId: 4,
        eventId: 'e',
      },
      ...{ paid: true, gender: 'F', registration: T0 - 5, amounts: [2.5], roles: 0, details: null },
    });
  });

  it.each(['n/a', -1, 1e308, {}])('loses a length of %j, with a count, and keeps the event', (length) => {
    const reader = createEntryReader(configOf());
    const read = (record: object) => reader.fromValue({ ts: T0, userId: 1, page: 'NextSong', ...record }, 7);
    expect(read({ length })).toMatchObject({ kind: 'event', amounts: [0], details: { lostValue: true } });
    expect(read({ length: 3 })).toMatchObject({ amounts: [3], details: null });
    expect(reader.builder.optional.lost.get('length')).toMatchObject({ count: 1, firstLine: 7 });
  });

  it.each([
    ...['39', '"39"', '39.0', '"39.0"', '" 39 "', '3.9e1'].map((written) => [written, '39']),
    ['9007199254740993', '9007199254740993'],
    ['123456789012345678901.0', '123456789012345678901'],
    ...['007', '__proto__', 'a}b', '=1+1', '1e5', 'null'].map((id) => [`"${id}"`, id]),
  ])('reads the id %s as %s', (written, userId) => {
    expect(readJson(`{"ts":${T0},"userId":${written},"page":"Home"}`)).toMatchObject({ userId });
  });

  it.each(['', ' ', null, undefined])('takes the userId %j as logged out', (userId) => {
    expect(readRecord({ userId })).toEqual({ kind: 'anonymous', offset: UNPLACED, line: 1, ts: T0 });
  });

  it('matches keys and pages loosely, but prefers the exact key', () => {
    expect(readJson(`{"TS":${T0},"User ID":1," Page":"thumbs_up "}`)).toMatchObject({ userId: '1', page: 'Thumbs Up' });
    expect(readJson(`{"ts":${T0},"user_id":1,"userId":2,"USERID":3,"page":"x"}`)).toMatchObject({ userId: '2' });
  });

  it('counts unknown pages, up to a limit that known pages never meet', () => {
    const reader = createEntryReader(configOf({ maxPages: 2 }));
    const read = (page: string) => reader.fromValue({ ts: T0, userId: 1, page }, 1);
    expect(['a', 'b', 'a', 'c', 'Home'].map(read).map((entry) => entry.reason ?? entry.page)).toEqual([
      ...['a', 'b', 'a', 'too_many_pages', 'Home'],
    ]);
    expect(Object.fromEntries(reader.unknownPages())).toEqual({ a: 2, b: 1 });
  });

  it.each([
    [{ ts: undefined }, 'missing_field', 'there is no "ts"'],
    [{ page: null }, 'missing_field', 'page is empty'],
    [{ page: undefined, userId: '' }, 'missing_field', 'there is no "page"'],
    [{ ts: 0 }, 'invalid_timestamp', 'before 1990'],
    [{ ts: 43409.5 }, 'invalid_timestamp', 'day number'],
    [{ ts: '2018-02-30' }, 'invalid_timestamp', '2018-02-30'],
    [{ ts: '2018-02-30T00:00:00Z' }, 'invalid_timestamp', 'expected'],
    [{ ts: '2018-13-00T00:00:00Z' }, 'invalid_timestamp', 'expected'],
    [{ ts: '2018-02-03 25:00' }, 'invalid_timestamp', 'expected'],
    [{ ts: '2018-02-03 10:00 IST' }, 'invalid_timestamp', 'expected'],
    [{ ts: true }, 'invalid_timestamp', 'expected'],
    [{ ts: 1e308 }, 'future_timestamp', 'clock'],
    [{ ts: Date.now() + 3 * DAY_MS }, 'future_timestamp', '2 days'],
    [{ ts: '01/02/2018 10:00' }, 'ambiguous_date', '--date-order'],
    [{ ts: '1.54138E+12' }, 'rounded_timestamp', 'spreadsheet'],
    [{ length: '1,234' }, 'invalid_field', 'ambiguous'],
    [{ userId: {} }, 'invalid_field', 'an object'],
    [{ userId: '1.23457E+18' }, 'invalid_field', 'spreadsheet'],
    [{ userId: 'x'.repeat(257) }, 'id_too_long', '256'],
    [{ sessionId: '\ud800' }, 'invalid_encoding', 'sessionId'],
    [{ gender: 'x'.repeat(33) }, 'invalid_field', '32'],
    [{ deep: JSON.parse('['.repeat(64) + ']'.repeat(64)) }, 'nested_too_deeply', '64'],
    [{ song: 'x'.repeat(1 << 20) }, 'record_too_large', '--max-record-bytes'],
  ])('rejects bad record %# as $1', (record, reason, hint) => {
    expect(readRecord(record)).toMatchObject({ reason, message: expect.stringContaining(hint) });
  });

  it('keeps the text and the user of a rejected record', () => {
    expect(readJson('{"userId":5,"page":"Ho')).toMatchObject({ raw: '{"userId":5,"page":"Ho', userId: '5' });
    expect(readJson('['.repeat(500_000))).toMatchObject({ reason: 'nested_too_deeply', userId: null });
  });

  it('does not lose an event to a level or registration that makes no sense', () => {
    expect(readRecord({ level: 'gold', registration: 0 })).toMatchObject({ paid: null, registration: null });
    expect(readRecord({ level: 'Gold' }, { paidLevels: 'gold' })).toMatchObject({ paid: true });
  });
});

describe('times', () => {
  const ts = Date.UTC(2018, 9, 25, 13, 4, 5);
  it.each([
    ...[ts, ts / 1e3, ts * 1e3, ts * 1e6, `${ts}`, `${ts}.0`, '1.540472645E12'],
    ...['2018-10-25T13:04:05Z', '2018-10-25T13:04:05.000000', '2018-10-25 13:04:05 UTC', '2018/10/25 13:04:05'],
    ...['2018-10-25T18:34:05+05:30', '2018-10-25 06:04:05-07', '2018-10-25 15:04:05 +0200', '20181025T130405Z'],
    ...['25.10.2018 13:04:05', '25/10/2018 13:04:05', '10/25/18 1:04:05 PM', '25-Oct-2018 13:04:05'],
    ...['Thu, 25 Oct 2018 13:04:05 GMT', 'October 25th, 2018 at 1:04:05 p.m.', 'Thu Oct 25 09:04:05 EDT 2018'],
    'Thu Oct 25 2018 15:04:05 GMT+0200 (Central European Summer Time)',
  ])('reads %s, whatever the local zone', (written) => {
    vi.stubEnv('TZ', 'Asia/Tokyo');
    expect(readRecord({ ts: written }).ts).toBe(ts);
  });

  it('keeps milliseconds', () => {
    for (const written of [1540472645.007, '2018-10-25T13:04:05.0079Z', ts * 1e3 + 7999]) {
      expect(readRecord({ ts: written }).ts).toBe(ts + 7);
    }
  });

  it('follows dateOrder', () => {
    expect(readRecord({ ts: '01/02/2018' }, { dateOrder: 'dmy' }).ts).toBe(Date.UTC(2018, 1, 1));
    expect(readRecord({ ts: '01/02/2018' }, { dateOrder: 'mdy' }).ts).toBe(Date.UTC(2018, 0, 2));
    expect(readRecord({ ts: '25/02/2018' }, { dateOrder: 'mdy' }).reason).toBe('invalid_timestamp');
  });
});

describe('request bodies', () => {
  const event = { ts: T0, userId: 'é', page: 'Home', tags: [{ a: '}' }] };
  const line = JSON.stringify(event);
  const kinds = async (body: string | Buffer) =>
    (await new BodyReader(createEntryReader(configOf()), 1 << 20).readEvents(Buffer.from(body))).entries.map(
      (entry) => entry.reason ?? entry.userId,
    );

  it.each([
    [line, ['é']],
    [JSON.stringify(event, null, 2), ['é']],
    [`{"ts":${T0},"userId":"é","page":"Home","tags":[\n{"a":1}\n]}`, ['é']],
    [JSON.stringify([event, 4, event], null, 2), ['é', 'not_an_object', 'é']],
    [`\ufeff${line}\r\n\r\n{"ts":\r\n${line}`, ['é', 'invalid_json', 'é']],
    [`{"ts":1,"us\n${line}`, ['invalid_json', 'é']],
    [`[1,2]\n${line}`, ['not_an_object', 'é']],
    [Buffer.from(`\ufeff${line}`, 'utf16le'), ['é']],
    [`// export\n${JSON.stringify([event], null, 1)}`, ['invalid_json', 'é']],
    ['hello', ['invalid_json']],
    ['[]', []],
    ['', []],
  ])('reads body %#', async (body, expected) => {
    expect(await kinds(body)).toEqual(expected);
  });
});
