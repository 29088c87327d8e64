import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { toUtf8 } from '../../src/input/containers/bytes.js';
import { RowSplitter } from '../../src/input/formats/csv/rows.js';
import { splitJson } from '../../src/input/formats/detect.js';
import { jsonLines } from '../support/files.js';
import { configOf, meaningOf, readChunks, T0 } from './support.js';

const RECORDS = [
  { ts: T0, userId: 'zoë', page: 'NextSong', sessionId: 1, length: 231.967, song: 'a, "b"; c' },
  { ts: T0 + 1000, userId: '39', page: 'Thumbs Up', sessionId: 2, length: null, song: 'two\nlines' },
  { ts: T0 + 2000, userId: '', page: 'Home', sessionId: 3, length: null, song: '' },
  { ts: T0 + 3000, userId: '39', page: 'NextSong', sessionId: 2, length: 1200.5, song: '[{' },
];
const COLUMNS = Object.keys(RECORDS[0]);
const JSONL = jsonLines(RECORDS);

function table(delimiter: string, cell = (value: unknown) => String(value ?? ''), quote = '""'): string {
  const quoted = (text: string) =>
    /["\n]/.test(text) || text.includes(delimiter) ? `"${text.replaceAll('"', quote)}"` : text;
  const rows = RECORDS.map((record) => Object.values(record).map((value) => quoted(cell(value))));
  return [COLUMNS, ...rows].map((row) => `${row.join(delimiter)}\n`).join('');
}
const CSV = table(',');
const decimalComma = (value: unknown) => String(value ?? '').replace(/(\d)\.(\d)/, '$1,$2');
const parquet = () =>
  Buffer.from(
    parquetWriteBuffer({
      rowGroupSize: 3,
      columnData: COLUMNS.map((name) => ({
        name,
        data: RECORDS.map((record) =>
          name === 'ts' ? new Date(record.ts) : name === 'sessionId' ? BigInt(record.sessionId) : (record[name] ?? NaN),
        ),
      })),
    }),
  );

const read = (content: string | Buffer, values = {}) => readChunks([Buffer.from(content)], configOf(values));

describe('one log in many forms', () => {
  it.each<[string, string | Buffer, object?]>([
    ['a JSON array', JSON.stringify(RECORDS)],
    ['a pretty JSON array', JSON.stringify(RECORDS, null, 2)],
    ['pretty objects in a row', RECORDS.map((record) => JSON.stringify(record, null, 2)).join('\n')],
    ['lines that end in commas', JSONL.replaceAll('\n', ',\n')],
    ['CRLF and blank lines', `\r\n${JSONL.replaceAll('\n', '\r\n \r\n')}\x1a`],
    ['CR', JSONL.replaceAll('\n', '\r')],
    ['no last line break', JSONL.trim()],
    ['a byte-order mark', `\ufeff${JSONL}`],
    ...['utf-16le', 'utf-16be', 'utf-32le', 'utf-32be'].flatMap((name): [string, Buffer][] => [
      [name, iconv.encode(CSV, name, { addBOM: true })],
      [`${name} without a mark`, iconv.encode(JSONL, name)],
    ]),
    ['a code page', iconv.encode(CSV, 'macroman'), { encoding: 'macroman' }],
    ['gzip', gzipSync(JSONL)],
    ['gzip in two members', Buffer.concat([gzipSync(CSV.slice(0, 50)), gzipSync(CSV.slice(50))])],
    ['CSV', CSV],
    ['CSV with CRLF', CSV.replaceAll('\n', '\r\n')],
    ['TSV', table('\t')],
    ['TSV with decimal commas', table('\t', decimalComma)],
    ['semicolons and decimal commas', table(';', decimalComma)],
    ['a sep line', `sep=|\n${table('|')}`],
    ["Spark's escaped quotes", table(',', undefined, '\\"')],
    ['NULL for no value', table(',', (value) => String(value || 'NULL'))],
    ['a title', `Events, October\n\n${CSV}`],
    ['a padded title and empty rows', `Events,,,,,\n,,,,,\n${CSV},,,,,\n`],
    ['other headers', CSV.replace('ts,userId,page', ' TS ,User ID,"Page"')],
    ['a repeated header', `${CSV}${COLUMNS}\n`],
    ['Parquet', parquet()],
    ['gzipped Parquet', gzipSync(parquet())],
  ])('%s', async (_, content, values) => {
    const clean = await read(JSONL);
    expect(clean.map((entry) => entry.kind)).toEqual(['event', 'event', 'anonymous', 'event']);
    expect((await read(content, values)).map(meaningOf)).toEqual(clean.map(meaningOf));
  });

  it('minds a code page only in the fields that it uses', async () => {
    const entries = await read(Buffer.from(CSV.replace('two', 'twö'), 'latin1'));
    expect(entries.map((entry) => entry.reason ?? entry.kind)).toEqual([
      'invalid_encoding',
      'event',
      'anonymous',
      'event',
    ]);
    expect(entries[0].message).toContain('--encoding');
  });

  it.each([
    [Buffer.from('PK\x03\x04....'), 'is a .zip file'],
    [gzipSync(JSONL).subarray(0, 60), 'damaged or cut short'],
    [Buffer.from('PAR1\x15\x04 and nothing more'), 'Cannot read log'],
    [Buffer.from('ts,userId,page,ts\n'), 'has ts twice'],
  ])('explains unreadable file %#', async (content, message) => {
    await expect(read(content)).rejects.toThrow(message);
  });
});

describe('a broken record costs only itself', () => {
  const good = (id: number) => `{"ts":${T0},"userId":${id},"page":"Home"}`;
  const outcomes = async (text: string) =>
    (await read(text, { maxRecordBytes: 256 })).map((entry) => `${entry.line} ${entry.reason ?? entry.userId}`);

  it.each(['{"ts":1,"user', '{"ts":1,', '{"ts":[1}', '{"ts":1 "a":2}', 'oops,'])('in an array: %s', async (bad) => {
    expect(await outcomes(`[\n${good(1)},\n${bad}\n${good(2)}\n]`)).toEqual(['2 1', '3 invalid_json', '4 2']);
  });

  it('in an array that is cut short', async () => {
    expect(await outcomes(`[${good(1)},{"ts":`)).toEqual(['1 1', '1 invalid_json']);
  });

  it.each([
    ['1,2,"Home', 'invalid_csv'],
    ['1,"2"x,Home', 'invalid_csv'],
    ['1,2', 'invalid_csv'],
    ['1,2,3,4', 'invalid_csv'],
    ['x'.repeat(300), 'record_too_large'],
  ])('in CSV: %#', async (bad, reason) => {
    const text = `ts,userId,page\n${bad}\n${T0},1,Home\n${T0},2,"Home"\n${T0},3,Home`;
    expect(await outcomes(text)).toEqual([`2 ${reason}`, '3 1', '4 2', '5 3']);
  });
});

describe('arbitrary input', () => {
  const piece = fc.oneof(
    fc.constantFrom(...'{}[]",;\\\n\r\n\t: ', '\r\n', JSONL, CSV, 'x'.repeat(90)).map((text) => Buffer.from(text)),
    fc.uint8Array({ maxLength: 6 }).map((bytes) => Buffer.from(bytes)),
  );
  const content = fc.array(piece, { maxLength: 30, size: 'max' }).map((pieces) => Buffer.concat(pieces));
  const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });

  /** Reuses one buffer, as the file reader does. */
  function* cut(bytes: Buffer, lengths: number[]) {
    const shared = Buffer.alloc(40);
    for (let at = 0, i = 0; at < bytes.length; at += lengths[i++ % lengths.length]) {
      yield shared.subarray(0, bytes.copy(shared, 0, at, at + lengths[i % lengths.length]));
    }
  }

  function split(format, chunks: Iterable<Buffer>) {
    const seen: unknown[] = [];
    const note = (...what: unknown[]) => seen.push(what);
    const sink = { header: note, row: note, broken: note, oversized: (_, line) => note(line) };
    const splitter =
      format === 'csv'
        ? new RowSplitter({ delimiter: ',', titleLines: 0 }, 120, sink)
        : splitJson(format, 120, (bytes, start, end, line) =>
            note(bytes.toString('hex', start, Math.min(end, start + 121)), line),
          );
    for (const chunk of chunks) splitter.push(chunk);
    splitter.end();
    return seen;
  }

  it.each(['jsonl', 'json', 'csv'])('is split alike wherever its chunks end: %s', (format) => {
    fc.assert(
      fc.property(content, sizes, (bytes, lengths) => {
        expect(split(format, cut(bytes, lengths))).toEqual(split(format, [bytes]));
      }),
      { seed: 4, numRuns: 300 },
    );
  });

  it('is decoded alike wherever its chunks end', async () => {
    const bytes = Buffer.from('\ufeffa😀é😀\n', 'utf16le');
    const { head } = await toUtf8({ head: bytes, chunks: cut(bytes, [1]) });
    expect(head.toString()).toBe('a😀é😀\n');
  });

  it('gives every line of JSON Lines one entry, and never crashes in any format', async () => {
    const [detecting, asLines] = [configOf(), configOf({ inputFormat: 'jsonl' })];
    await fc.assert(
      fc.asyncProperty(content, async (bytes) => {
        await readChunks([bytes], detecting).catch((error) => expect(error.message).toMatch(/twice|binary file/));
        const marked = Buffer.concat([Buffer.from('{}{}\n'), bytes]);
        const lines = marked.toString('latin1').split(/\r\n?|\n/);
        const expected = lines.flatMap((line, index) => (/[!-\xff]/.test(line) ? [index + 1] : []));
        expect((await readChunks([marked], asLines)).map((entry) => entry.line)).toEqual(expected);
      }),
      { seed: 5, numRuns: 300 },
    );
  });
});
