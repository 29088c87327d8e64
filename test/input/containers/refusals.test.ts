import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { Limits } from '../../../src/input/containers/limits.js';
import { seededRandom } from '../../../src/support/random.js';
import { tar, unpack, zip, zstd, zstdBlock, zstdFrame } from './support.js';

/** Both are from the zstd command, with checksums. The second was piped through `--long=31`. */
const REAL_ZSTD = Buffer.from(
  'KLUv/aRd4gIAtEsACohxJRSgN2uQnhdxc1um3yciIoCF1fNcAVgCTQJNApxyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKVEwDgCCggFEgRAIMAiHwzAokigYR5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUuwGccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLsBhMNhGBTllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeVumGCkFAD/+1/jPwERAAAAAGCnRvz/H00hAIusTBAEAQMBAwG5yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeU2AuWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PucspdTrnLKXc55S6n3OWUu5xyl1PKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3OeUup9zllLuccpdT7nLKXU65yyl3Lqfc5ZS7nHKXU+5yyl1OucspdznlLqfc5ZS7nHKXU+5yyl1OucspdznlLqfc5ZS7nHKXU+5yyl1OucspdznlLqfc5ZS7nHKXU+5yyl1OucspdznlLqfc5ZS7nHKXU+5yyl1OucspdznlLqfc5ZS7nHKXU+5yyl1OucspdznlLqfc5ZS7nHKXU+5yyl1OucspdznlLqfc5ZS7nHKXU+5yyl1OucspdznlLqfc5ZS7nHKXU+5yyl1OucspdznlLqfc5ZS7nHKXU+5yyl1OucspdznlLqfc5ZS7nHKXU+5yyl1OucspdznlLqfc5ZS7nHKXU+5yyl1OucspdznlLqfc5ZS7XIrIWAEAFOAHQIAABPA/AvD8P7aqL8o=',
  'base64',
);
const WIDE_ZSTD = Buffer.from('KLUv/QSoaQAAYSxiCjEsMgozLDQKNZOJxkI=', 'base64');
const REAL_TEXT = Array.from({ length: 9001 }, (_, i) => `user${i % 7},Thumbs Up,paid\n`).join('');

const random = seededRandom(1);
const NOISE = Buffer.from(Array.from({ length: 3000 }, () => random() * 256));
const spaces = (blocks: number) =>
  Array.from({ length: blocks }, (_, at) => zstdBlock(1, 1 << 17, at === blocks - 1, ' '));

/** Sets a byte in the last entry of a zip's index. */
function withIndexByte(archive: Buffer, at: number, value: number): Buffer {
  archive[archive.lastIndexOf('PK\x01\x02') + at] = value;
  return archive;
}

describe('zstd', () => {
  it('reads several frames, skippable ones and a short one that declares a huge window', async () => {
    const skippable = Buffer.from('502a4d18020000000102', 'hex');
    const { files } = await unpack(Buffer.concat([skippable, REAL_ZSTD, skippable, zstd(''), WIDE_ZSTD]));
    expect(files.x === `${REAL_TEXT}a,b\n1,2\n3,4\n5`).toBe(true);
  });

  it('is never read short or changed', async () => {
    for (let end = 4; end < WIDE_ZSTD.length; end++)
      await expect(unpack(WIDE_ZSTD.subarray(0, end))).rejects.toThrow('x: its zstd data is damaged or cut short');
    const changed = Buffer.from(WIDE_ZSTD);
    changed.write('9', changed.indexOf('3,4'));
    await expect(unpack(changed)).rejects.toThrow('checksum does not match');
    await expect(unpack(Buffer.concat([WIDE_ZSTD, Buffer.from('more')]))).rejects.toThrow('other data follows');
  });
});

describe('a damaged or unsupported archive', () => {
  it('is refused wherever a tar is cut', async () => {
    const whole = await tar({ a: 'a'.repeat(600), ['é'.repeat(60)]: 'b' });
    for (let end = 512; end < whole.length - 512; end += 256)
      await expect(unpack(whole.subarray(0, end))).rejects.toThrow('x: its tar data is damaged or cut short');
    await expect(unpack(gzipSync(whole).subarray(0, -4))).rejects.toThrow('x: its gzip data is damaged');
  });

  it.each([
    [/x: its zip data is damaged or cut short/, zip({ a: 'text' }).subarray(0, -5)],
    [/x\/a: its zip data .* checksum/, withIndexByte(zip({ a: 'text' }), 16, 0)],
    [/x\/a: its zip data .* size/, withIndexByte(zip({ a: 'text' }), 24, 2)],
    [/x\/a is encrypted/, withIndexByte(zip({ a: 'text' }), 8, 1)],
    [/x\/a is zipped with Deflate64/, withIndexByte(zip({ a: 'text' }), 10, 9)],
    [/members overlap/, withIndexByte(zip({ a: 'text', b: 'text' }), 42, 0)],
    [/x\/b\/c: its gzip data/, zip({ b: zip({ c: gzipSync('text').subarray(0, 15) }) })],
    [/window of over 32 MB.*zstdcat --long/, zstdFrame(spaces(300), 27)],
  ])('is refused with %s', (message, content) => expect(unpack(content)).rejects.toThrow(message));
});

describe('limits', () => {
  it('allow 8 layers', async () => {
    const nested = (layers: number) =>
      layers === 0 ? 'text' : layers % 2 ? zip({ a: nested(layers - 1) }) : gzipSync(nested(layers - 1));
    expect(Object.values((await unpack(nested(8))).files)).toEqual(['text']);
    for (const deep of [nested(9), gzipSync(nested(8))])
      await expect(unpack(deep)).rejects.toThrow('more than 8 layers deep');
  });

  it('count the files of nested archives together', async () => {
    const archive = zip({ a: '1', b: await tar({ c: '2', d: '3' }) });
    expect(Object.keys((await unpack(archive, { maxArchiveFiles: 4 })).files)).toHaveLength(3);
    await expect(unpack(archive, { maxArchiveFiles: 3 })).rejects.toThrow('Raise --max-archive-files');
  });

  it('stop a bomb, and a zip by its index alone', async () => {
    await expect(unpack(zstdFrame(spaces(50_000)))).rejects.toThrow('x unpacks to more than 800 times its size');
    await expect(unpack(withIndexByte(zip({ a: 'text' }), 27, 0x7f))).rejects.toThrow('Raise --max-expansion');
  });

  it('let a dull log through, even twice, but add up the streams of one file', () => {
    const MB = 1 << 20;
    const limits = new Limits({}, MB);
    limits.meter('a', 0)(500 * MB, MB);
    limits.meter('a', 0)(500 * MB, MB);
    expect(() => limits.meter('b', 0)(500 * MB, MB)).toThrow('b unpacks');
    expect(() => new Limits({ maxExpansion: 2000 }, MB).meter('a', 0)(1500 * MB, MB)).not.toThrow();
  });
});

describe('other files', () => {
  const binary = (hex: string) => Buffer.concat([Buffer.from(hex, 'hex'), NOISE]);

  it.each([
    ['compressed with bzip2, which churnstream does not read. Pipe it in: bzcat', binary('425a6839314159265359')],
    ['compressed with xz', binary('fd377a585a00')],
    ['an Avro file', `Obj\x01\x04\x16avro.schema${'{"type": "record"}\n'.repeat(200)}`],
    ['an old Excel workbook (.xls), a password-protected workbook', binary('d0cf11e0a1b11ae1')],
    ['a .jpg file (image/jpeg)', gzipSync(binary('ffd8ffe0'))],
    ['a PDF document', '%PDF-1.4\n1 0 obj\n'],
    ['a binary Excel workbook (.xlsb)', zip({ 'xl/workbook.bin': '' })],
    ['a Word document (.docx)', zip({ 'word/document.xml': '' })],
    ['an OpenDocument file (.ods', zip({ 'META-INF/manifest.xml': '' })],
    ['a binary file of unknown type', NOISE],
    ['a binary file of unknown type', binary('61006200')],
  ])('are refused as %s', (kind, content) => expect(unpack(content)).rejects.toThrow(`x is ${kind}`));

  it.each(['BMI', 'ID3', 'MZ', 'PAR1', 'PK', 'BZh', 'GIF8', 'ORC'])(
    'are text with a header that starts with %s',
    async (start) => {
      const text = `${start},名前\n1,東京\n`;
      for (const encoding of ['utf8', 'utf16', 'utf16be', 'utf32', 'shift_jis'])
        expect((await unpack(iconv.encode(text, encoding), { encoding })).files.x).toBe(text);
    },
  );

  it('are text when only some lines are garbled', async () => {
    const text = `${'a,b\n'.repeat(200)}${'\0'.repeat(300)}\n`;
    expect((await unpack(text)).files.x).toBe(text);
  });
});
