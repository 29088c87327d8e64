import { describe, expect, it } from 'vitest';
import { readMessages } from '../../../src/input/files/messages.js';
import { startingConfig } from '../../../src/input/init/starting-config.js';
import { readTable } from '../../../src/input/tables/table.js';
import { tempFile, tempFolder } from '../../support/files.js';
import { configOf } from '../support.js';
import { entriesOf, textRow, unpack, workbook } from './support.js';

const HEADER = textRow('userId', 'ts', 'page');
const LOG = HEADER + textRow('a', '2024-03-01', 'Home');
const number = (value: string | number, style = 0) => `<c s="${style}"><v>${value}</v></c>`;
const event = (user: string, time: string, more = '') => `<row>${user}${time}<c t="str"><v>Home</v></c>${more}</row>`;
const tableOf = (content: Buffer, options = {}) => readTable(tempFile('x', content), options);

describe("a workbook's cells", () => {
  const strings = '<si><t>plain</t></si><si><r><t>東</t></r><r><rPr/><t>京</t></r><rPh><t>トウ</t></rPh></si>';
  it.each([
    ['<c t="s"><v>1</v></c>', '東京'],
    ['<x:c t="inlineStr"><x:is><x:t>"a",&amp;_x000D_\nb_x005F_x0041_</x:t></x:is></x:c>', '"a",& b_x0041_'],
    ['<c><f>1+1</f><v>2</v></c>', 2],
    ['<c t="str"><f>A1</f><v>text</v></c>', 'text'],
    ['<c t="b"><v>0</v></c>', false],
    ['<c t="e"><v>#REF!</v></c>', null],
    ['<c s="1"/>', null],
    ['<c t="d"><v>2024-03-01T12:00:00Z</v></c>', '2024-03-01T12:00:00'],
  ])('reads %s', async (cell, value) => {
    const { rows } = await tableOf(workbook({ S: `${textRow('a', 'b')}<row>${number(1)}${cell}</row>` }, { strings }));
    expect(rows).toEqual([[1, value]]);
  });

  it.each([
    [14, 45352, '2024-03-01'],
    [14, 45352.5, '2024-03-01T12:00:00.000'],
    [22, 45352.99998842592, '2024-03-01T23:59:59.000'],
    [22, 45352.99999999999, '2024-03-02T00:00:00.000'],
    ['[$-409]d\\-mmm\\-yy h:mm:ss.000 AM/PM;@', 45352.00000142361, '2024-03-01T00:00:00.123'],
    ['yyyy"年"m"月"', 45352, '2024-03-01'],
    [20, 45352.25, '2024-03-01T06:00:00.000'],
    ['mm:ss', 0.003125, '0:04:30'],
    ['[h]:mm', 2.5, '60:00:00'],
    ['0.0 "days";[Red]0', 45352, 45352],
    ['General\\ \\d', 3, 3],
    ['00000', 39, '00039'],
    [9, 0.25, 0.25],
  ])('reads the format %s', async (format, value, expected) => {
    const { rows } = await tableOf(
      workbook({ S: `${textRow('a')}<row>${number(value, 1)}</row>` }, { formats: [format] }),
    );
    expect(rows).toEqual([[expected]]);
  });

  it('counts days from 1904 when told to, in the time zone', async () => {
    const book = workbook(
      { S: HEADER + event(number(1), number(43890.5, 1)) },
      { formats: [22], settings: '<workbookPr date1904="true"/>' },
    );
    expect((await entriesOf(book, { timeZone: 'Europe/Berlin' }))[0].ts).toBe(Date.UTC(2024, 2, 1, 11));
  });

  it('keeps a number apart from text with decimal commas', async () => {
    const { rows } = await tableOf(workbook({ S: `${textRow('a')}${textRow('1,5')}<row>${number(1.234)}</row>` }), {
      decimalMark: 'comma',
    });
    expect(rows).toEqual([[1.5], [1.234]]);
  });

  it.each([
    [
      ['123456789012345', '1234567890123450', '1.23456789012346E+18'],
      ['123456789012345', 'invalid_field', 'invalid_field'],
    ],
    [
      ['1234567890123450', '1234567890123456'],
      ['1234567890123450', '1234567890123456'],
    ],
  ])('refuses ids that have lost digits, but not times: %s', async (ids, expected) => {
    const entries = await entriesOf(
      workbook({ S: HEADER + ids.map((id) => event(number(id), number('1.7092944E+15'))).join('') }),
    );
    expect(entries.map((entry) => entry.reason ?? entry.userId)).toEqual(expected);
    expect(entries[0].ts).toBe(Date.UTC(2024, 2, 1, 12));
  });
});

describe("a workbook's sheets", () => {
  it('have titles, margins, gaps and remarks, and keep their row numbers', async () => {
    const at = (row: number, ...cells: string[]) =>
      textRow(...cells).replace('<row><c', `<row r="${row}"><c r="F${row}"`);
    const rows = [
      at(2, 'Report'),
      at(4, 'ts', 'page', 'userId'),
      at(5, '2024-03-01', 'Home', 'a', '', 'two\nlines'),
      at(9, '2024-03-02', 'Home'),
    ];
    const path = tempFile(
      'x',
      workbook({ S: `${rows.join('')}<row r="1048576">${number(1).replace('<c', '<c r="XFD1048576"')}</row>` }),
    );
    const [sent, summaries] = [[], []];
    for await (const { entry, value } of readMessages([path], configOf(), {
      onSummary: (summary) => summaries.push(summary),
    }))
      sent.push([entry.line, entry.kind, JSON.parse(value).ts]);
    expect(sent).toEqual([
      [5, 'event', '2024-03-01'],
      [9, 'anonymous', '2024-03-02'],
    ]);
    expect(summaries[0].warnings).toContain(`${path} sheet S: skipped a line above the header.`);
  });

  it('are never skipped or doubted in silence', async () => {
    const odd = '<row><c t="e"><v>#N/A</v></c><c><f>A1</f></c><c><f>A1</f><v>0</v></c></row>';
    const extras = {
      after: '<mergeCell ref="A1:C1"/><mergeCell ref="A2:A3"/>',
      settings: '<calcPr fullCalcOnLoad="1"/>',
    };
    const { files, warnings } = await unpack(
      workbook({ Notes: textRow('Read me'), Log: LOG + odd, '~Old': LOG, Blank: '' }, extras),
    );
    expect(Object.keys(files)).toEqual(['x sheet Log']);
    expect(warnings).toEqual([
      'x sheet Log has 1 cell with an error such as #N/A, the first in row 3: read as empty.',
      expect.stringContaining('1 formula with no stored result, the first in row 3'),
      expect.stringContaining('1 formula whose result of 0 may be a placeholder'),
      expect.stringContaining('1 range merged across rows, the first in row 2'),
      'x: skipped the sheets ~Old (hidden), Notes (no table), Blank (empty).',
    ]);
  });

  it('make one table only if they have the same columns', async () => {
    expect((await tableOf(workbook({ A: LOG, B: LOG }))).rows).toHaveLength(2);
    const book = workbook({ Key: textRow('column', 'meaning') + textRow('ts', 'When'), Data: LOG });
    await expect(tableOf(book)).rejects.toThrow('different tables in its sheets Key and Data. Choose one with --sheet');
    expect((await tableOf(book, { sheet: 'data' })).rows).toEqual([['a', '2024-03-01', 'Home']]);
    await expect(tableOf(book, { sheet: 'Date' })).rejects.toThrow('has no sheet Date. It has: Key, Data');
  });

  it('get sources from init that tell two workbooks apart', async () => {
    const users = textRow('user_id', 'signup_date', 'country') + textRow('a', '2024-01-01', 'DE');
    const folder = tempFolder({ 'log.xlsx': workbook({ Sheet1: LOG }), 'users.xlsx': workbook({ Sheet1: users }) });
    expect((await startingConfig([folder], { sampleRecords: 100 })).yaml).toMatch(/match: "?users.xlsx sheet Sheet1/);
  });

  it('tell init what they hold by their names, and what was skipped', async () => {
    const path = tempFile(
      'book.xlsx',
      workbook({ Log: LOG, Cancellations: textRow('user_id', 'date') + textRow('a', '2024-03-02'), Blank: '' }),
    );
    const { yaml, doubts } = await startingConfig([path], { sampleRecords: 100 });
    expect(yaml).toMatch(/sheet Cancellations\n\s+fields:/);
    expect(doubts).toContain(`${path}: skipped the sheet Blank (empty).`);
  });

  it.each([
    ['nested more than 64 levels', '<a>'.repeat(100)],
    ['over a million characters', textRow('x'.repeat(2 << 20))],
    ['over a million characters', `<row><c><is>${`<r><t>${'x'.repeat(9999)}</t></r>`.repeat(200)}</is></c></row>`],
    ['goes on past row 1,048,576', '<row r="999999999"/>'],
    ['a cell is out of place', '<row><c r="ZZZZZZ1"/></row>'],
    ['out of order', '<row r="2"/><row r="1"/>'],
    ['a shared string is missing', '<row><c t="s"><v>5</v></c></row>'],
    ['x sheet S: its XML data is damaged', '<row><c><v>&bomb;</v></c></row>'],
  ])('are refused with: %s', (message, rows) => expect(unpack(workbook({ S: rows }))).rejects.toThrow(message));

  it('are refused when one shared string fills them without end', async () => {
    const row = `<row>${'<c t="s"><v>0</v></c>'.repeat(10)}</row>`;
    const book = workbook({ S: row.repeat(5000) }, { strings: `<si><t>${'x'.repeat(30_000)}</t></si>` });
    await expect(unpack(book)).rejects.toThrow('x sheet S unpacks to more than 800 times');
  });
});
