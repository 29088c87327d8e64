import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, it } from 'vitest';
import { featuresOf } from '../../src/core/features/catalog.js';
import { createEntryReader } from '../../src/input/entry-reader.js';
import { configOf, readChunks, readRecord, T0 } from './support.js';

describe('a rule', () => {
  const isChurn = (where: object, record: object) =>
    readRecord({ page: 'Updated', ...record }, { churnEvents: [{ event: 'updated', where }] }).roles === 1;

  it.each([
    [{ a: true }, { a: 'True' }, true],
    [{ a: 2 }, { a: '2.0' }, true],
    [{ a: 2 }, { a: 20 }, false],
    [{ a: false }, {}, false],
    [{ a: null }, {}, true],
    [{ a: 'x' }, { a: ['y', 'x'] }, true],
    [{ 'a.b': 'x', c: [1, 2] }, { a: { b: 'x' }, c: 3 }, false],
    [{ userId: 1 }, {}, true],
  ])('with %j takes %j: %s', (where, record, expected) => expect(isChurn(where, record)).toBe(expected));

  it('can be given as JSON in a flag', () => {
    const { churnEvents } = configOf({ churnEvents: '["a", {"event": "b", "where": {"c": 1}}]' }).definitions;
    expect(churnEvents).toEqual(['a', { event: 'b', where: { c: ['1'] } }]);
  });
});

describe('attributes', () => {
  const values = { attributes: { a: 'a', b: 'b', c: 'c', d: 'd', e: 'e' }, revenue: 'e' };

  it('read the same from CSV and JSON, and revenue only as a number', async () => {
    const csv = `ts;userId;page;a;b;c;d;e\n${T0};1;Home;9,50;007;NA;TRUE;free\n`;
    const [fromCsv] = await readChunks([Buffer.from(csv)], configOf(values));
    const expected = { attributes: { a: 9.5, b: '007', c: 'NA', d: 'true' }, lostValue: true };
    expect(fromCsv.details).toEqual(expected);
    expect(readRecord({ a: 9.5, b: '007', c: 'NA', d: true, e: 'free' }, values).details).toEqual(expected);
  });
});

describe('a period', () => {
  const read = (row: object) =>
    createEntryReader(configOf({ sources: [{ match: 'p*', kind: 'subscriptions' }] }))
      .forSource('Periods.csv.gz')
      .fromValue({ userId: 1, start: '2024-01-01', ...row }, 1);

  it.each([
    [{ end: '2099-01-01' }, { period: { end: Date.UTC(2099, 0, 1) } }],
    [{ end: '9999-12-31' }, { period: { end: null } }],
    [{ end: 'soon' }, { reason: 'invalid_timestamp', userId: '1' }],
    [{ end: '2023-01-01' }, { message: expect.stringContaining('before the start') }],
    [{ start: null }, { reason: 'missing_field' }],
  ])('reads %j', (row, expected) => expect(read(row)).toMatchObject(expected));
});

describe('a time zone', () => {
  it.each([
    ['2024-01-15', 'Europe/Berlin', '2024-01-14T23:00:00Z'],
    ['2024-03-31 02:30', 'Europe/Berlin', '2024-03-31T01:30:00Z'],
    ['2024-10-27 02:30', 'Europe/Berlin', '2024-10-27T00:30:00Z'],
    ['2024-10-27 03:00', 'Europe/Berlin', '2024-10-27T02:00:00Z'],
    ['2024-11-03 01:30', 'America/St_Johns', '2024-11-03T04:00:00Z'],
    ['2024-07-01 12:00 UTC', 'Asia/Tokyo', '2024-07-01T12:00:00Z'],
    [1719835200, 'Asia/Tokyo', '2024-07-01T12:00:00Z'],
  ])('reads %s in %s', (ts, timeZone, expected) =>
    expect(readRecord({ ts }, { timeZone }).ts).toBe(Date.parse(expected)),
  );

  it.each([
    [false, T0 - 9 * 3_600_000],
    [true, T0],
  ])("applies to Parquet's timestamps unless they are in UTC (%s)", async (isAdjustedToUTC, expected) => {
    const text = (name: string) => ({ name, type: 'BYTE_ARRAY', converted_type: 'UTF8', repetition_type: 'REQUIRED' });
    const ts = {
      name: 'ts',
      type: 'INT64',
      repetition_type: 'REQUIRED',
      logical_type: { type: 'TIMESTAMP', unit: 'MILLIS', isAdjustedToUTC },
    };
    const file = parquetWriteBuffer({
      columnData: [
        { name: 'ts', data: [BigInt(T0)] },
        { name: 'userId', data: ['1'] },
        { name: 'page', data: ['Home'] },
      ],
      schema: [{ name: 'root', num_children: 3 }, ts, text('userId'), text('page')],
    });
    expect(await readChunks([Buffer.from(file)], configOf({ timeZone: 'Asia/Tokyo' }))).toMatchObject([
      { ts: expected },
    ]);
  });
});

describe("Sparkify's columns", () => {
  it.each([
    [{ presetCounters: false }, 'downgrades_submitted level ever_paid gender'],
    [{ attributes: { plan: 'plan' } }, 'downgrades_submitted level ever_paid gender'],
    [{ presetCounters: false, churnOn: 'event' }, ''],
    [{ presetCounters: false, timeZone: 'UTC', fields: { level: 'tier' } }, 'level ever_paid'],
    [{ presetCounters: false, timeZone: 'UTC', downgradeEvents: ['less'] }, 'downgrades_submitted level ever_paid'],
  ])('under %j are "%s"', (values, expected) => {
    const names = featuresOf(configOf(values).definitions).map(({ name }) => name);
    expect(names.filter((name) => /^(level|ever_paid|gender|downgrades_submitted)$/.test(name)).join(' ')).toBe(
      expected,
    );
  });
});
