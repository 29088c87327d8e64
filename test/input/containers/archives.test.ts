import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { openSortedLog } from '../../../src/input/files/sorted-log.js';
import { jsonLines, tempDir, tempFile } from '../../support/files.js';
import { configOf, T0 } from '../support.js';
import { tar, textRow, unpack, workbook, zip, zstd } from './support.js';

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

const log = (count: number) =>
  jsonLines(Array.from({ length: count }, (_, i) => ({ ts: T0 + i, userId: 'a', page: 'Home' })));
const columnData = [
  { name: 'ts', data: [20181002], type: 'INT32' },
  { name: 'userId', data: ['p'] },
  { name: 'page', data: ['Home'] },
];
const FILES = {
  'a-grown.json': log(9),
  'b-earlier.json': log(5),
  [`${'deep/'.repeat(30)}dates.csv.gz`]: gzipSync(gzipSync('ts,userId,page\n03/10/2018,d,Home\n25/10/2018,d,Home\n')),
  'table.parquet.zst': Buffer.from(parquetWriteBuffer({ columnData })),
  'book.xlsx': workbook({ Log: textRow('ts', 'userId', 'page') + textRow('2018-10-04', 'w', 'Home') }),
  README: 'About',
  '_temporary/0/part.json': log(20),
  '__MACOSX/._book.xlsx': '\0\x05\x16\x07',
};

async function read(path: string, values = {}) {
  const sorted = await openSortedLog([path], configOf(values));
  const records = [...sorted.records()].map(({ entry, locate }) => [entry.userId, entry.ts, locate(entry)]);
  sorted.close();
  const warnings = [...sorted.warnings, ...sorted.files.flatMap((file) => file.warnings)];
  return JSON.parse(JSON.stringify({ records, warnings }).replaceAll(path === '-' ? 'standard input' : path, 'x'));
}

describe('an archive', () => {
  it.each([
    ['zip', async () => zip(FILES)],
    ['stored zip in gzip', async () => gzipSync(zip(FILES, 0))],
    ['tar', () => tar(FILES)],
    [
      'tar.gz of .',
      async () =>
        gzipSync(await tar(Object.fromEntries(Object.entries(FILES).map(([name, data]) => [`./${name}`, data])))),
    ],
    ['tar.zst', async () => zstd(await tar(FILES))],
  ])('reads as its folder does, from a file or a pipe: %s', async (_, make) => {
    const folder = tempDir();
    for (const [name, data] of Object.entries(FILES)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), data);
    }
    const expected = await read(folder);
    expect(expected.records.map(([user]) => user).join('')).toBe('aaaaaaaaapdwd');
    expect(expected.records).toContainEqual(['w', Date.UTC(2018, 9, 4), 'x/book.xlsx sheet Log row 2']);
    const bytes = await make();
    const [path, scratch] = [tempFile('archive', bytes), tempDir()];
    vi.stubEnv('TMPDIR', scratch);
    expect(await read(path)).toEqual(expected);
    vi.spyOn(process, 'stdin', 'get').mockReturnValue([bytes.subarray(0, 3), bytes.subarray(3)]);
    expect(await read('-')).toEqual(expected);
    expect(readdirSync(scratch)).toEqual([]);
  });

  it('lets a source match a member, a sheet or an archive around them', async () => {
    const [table, sheet] = [
      'ts,one,two,page\n2018-10-04,1,2,Home\n',
      textRow('ts', 'one', 'two', 'page') + textRow('2018-10-05', '1', '2', 'Home'),
    ];
    const inner = zip({ 'own.csv': table, 'other.csv': table, book: workbook({ Own: sheet }) });
    const sources = [
      { match: 'own*', fields: { userId: 'one' } },
      { match: 'inner.zip', fields: { userId: 'two' } },
    ];
    const { records } = await read(tempFile('outer', zip({ 'inner.zip': inner })), { sources });
    expect(Object.fromEntries(records.map(([user, , place]) => [place, user]))).toEqual({
      'x/inner.zip/own.csv line 2': '1',
      'x/inner.zip/other.csv line 2': '2',
      'x/inner.zip/book sheet Own row 2': '1',
    });
  });

  it("takes a log's limits, and adds to its warnings", async () => {
    const path = tempFile('x', zip({ a: log(1), b: zip({}) }));
    expect((await read(path)).warnings).toEqual(['x/b holds no data files.']);
    await expect(read(path, { maxArchiveFiles: 1 })).rejects.toThrow('--max-archive-files');
  });

  it('reads a tar from before POSIX', async () => {
    const old = (await tar({ 'a.csv': 'a,b' })).fill(0, 257, 512).fill(' ', 148, 156);
    old.write(
      `${old
        .subarray(0, 512)
        .reduce((sum, byte) => sum + byte)
        .toString(8)
        .padStart(6, '0')}\0`,
      148,
    );
    expect((await unpack(old)).files).toEqual({ 'x/a.csv': 'a,b' });
  });

  it('says what it makes of links, devices and repeated names', async () => {
    const archive = await tar({ 'd/a': 'old' }, [
      { name: 'd/a', data: 'new' },
      { name: 'd/a', type: 'link', linkname: 'd/a' },
      { name: 'e/latest', type: 'symlink', linkname: '../d' },
      { name: 'hard', type: 'link', linkname: './d/a' },
      { name: 'pipe', type: 'fifo' },
    ]);
    expect(await unpack(archive)).toEqual({
      files: { 'x/d/a': 'new' },
      warnings: [
        'x holds d/a more than once. Only the last is read.',
        'x/e/latest is a link to d, which is read once.',
        'x/hard is a link to d/a, which is read once.',
        'Skipped x/pipe, which is a device or a pipe.',
      ],
    });
  });

  it.each(['../b', '/a', '.cache/c'])('refuses a link to %s, whose data would be lost', async (linkname) => {
    const archive = await tar({ a: '1', '.cache/c': '2' }, [{ name: 'b', type: 'symlink', linkname }]);
    await expect(unpack(archive)).rejects.toThrow(`x/b is a link to ${linkname}, which is not among`);
  });

  it('is refused when it has no data, and else warned of', async () => {
    for (const empty of [zip({}), await tar({}), zip({ _SUCCESS: '' })])
      await expect(unpack(empty)).rejects.toThrow('x holds no data files');
    expect((await unpack(zip({ a: '1', b: zip({}) }))).warnings).toEqual(['x/b holds no data files.']);
  });
});
