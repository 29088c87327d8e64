import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, it } from 'vitest';
import { normalizeKey, readTable } from '../../src/input/tables/table.js';
import { csvLine } from '../../src/support/csv.js';
import { jsonLines, tempDir, tempFile } from '../support/files.js';
import { hasPublicData, publicData } from '../support/public-data.js';

const columns = ['plan', 'minutes', 'churn'];
const rows = [
  ['a', 1234.5, true],
  ['é', null, false],
  ['007', 1.234, false],
];
const records = rows.map((row) => Object.fromEntries(columns.map((name, index) => [name, row[index]])));
const CSV = 'plan,minutes,churn\na,1234.5,True\né,NA,FALSE\n007,1.234,false\n';
const read = (content: string | Uint8Array, options = {}) => readTable(tempFile('table', content), options);

describe('readTable', () => {
  it.each([
    ['CSV', CSV],
    ['gzip', gzipSync(CSV)],
    ['grouped thousands', CSV.replace('1234.5', '"1,234.5"')],
    ['a European export', 'Kunden\r\n\r\nplan;minutes;churn\r\na;1.234,5;true\r\né;;false\r\n007;1,234;false\r\n'],
    ['JSON Lines', jsonLines(records).replace('"minutes":null,', '')],
    ['a JSON array', JSON.stringify(records)],
    [
      'Parquet',
      new Uint8Array(
        parquetWriteBuffer({ columnData: columns.map((name, i) => ({ name, data: rows.map((row) => row[i]) })) }),
      ),
    ],
  ])('reads %s', async (_, content) => {
    expect(await read(content)).toMatchObject({ columns, rows });
  });

  it('joins the parts of a folder by column name', async () => {
    const folder = tempDir();
    writeFileSync(join(folder, 'part-0.csv'), 'Account length,x\n1,2\n');
    writeFileSync(join(folder, 'part-1.csv'), 'x,Account_Length\n\n4,3\n');
    writeFileSync(join(folder, '_SUCCESS'), '');
    const table = await readTable(folder);
    expect(table.rows.flat()).toEqual([1, 2, 3, 4]);
    expect(table.lineOf(1)).toBe(3);
  });

  it('reads back what an export wrote', async () => {
    const cells = ['=1+1', "'a", 'a,"b"', -3, '12345678901234567890'];
    expect((await read(csvLine([...'abcde']) + csvLine(cells))).rows).toEqual([cells]);
  });

  it.each([
    ['a,b\n1,2\n3\n4,5\n', 'line 3: the row has 1 cells, but the header has 2'],
    ['a,b\n1,2,3\n4,5,6\n', 'line 2: the row has 3 cells'],
    ['a,b\n1,"2\n', 'line 2: a quote is not closed'],
    ['a,a\n1,2\n', '"a" twice'],
    ['a,b\n1,"1,234"\n', 'line 2, column b: "1,234" is ambiguous'],
    ['a,b\nx,1\ny,2\nTotal,3\n', 'line 4: the last row holds totals'],
    ['a,b\n', 'has no rows'],
    ['{"a":1}\n{"a":\n', 'line 2: not valid JSON'],
    [Buffer.from(CSV, 'latin1'), '--encoding windows-1252'],
  ])('explains %j', async (content, message) => {
    await expect(read(content)).rejects.toThrow(message);
  });

  it('takes a lone comma or point between semicolons as the decimal mark', async () => {
    expect((await read('a;b\nx;1,234\ny;1.234\n')).rows.flat()).toEqual(['x', 1.234, 'y', 1.234]);
  });

  it('takes the decimal mark and the code page as options', async () => {
    const content = Buffer.from('a,b\né,"1,234"\n', 'latin1');
    expect((await read(content, { encoding: 'latin1', decimalMark: 'point' })).rows).toEqual([['é', 1234]]);
    expect((await read(content, { encoding: 'latin1', decimalMark: 'comma' })).rows).toEqual([['é', 1.234]]);
  });

  it.runIf(hasPublicData)('matches the columns of the two Orange files', async () => {
    const [train, test] = await Promise.all(
      [80, 20].map((part) => readTable(publicData('orange', `churn-bigml-${part}.csv`))),
    );
    expect([train.rows.length, test.rows.length]).toEqual([2666, 667]);
    expect(train.columns.map(normalizeKey)).toEqual(test.columns.map(normalizeKey));
  });
});
