import { zipSync } from 'fflate';
import { pack } from 'tar-stream';
import { createEntryReader } from '../../../src/input/entry-reader.js';
import { readEntries } from '../../../src/input/files/file-entries.js';
import { eachFile, openContent } from '../../../src/input/formats/files.js';
import { tempFile } from '../../support/files.js';
import { configOf } from '../support.js';

type Contents = Record<string, string | Uint8Array>;

export const zip = (contents: Contents, level = 6): Buffer =>
  Buffer.from(
    zipSync(Object.fromEntries(Object.entries(contents).map(([name, data]) => [name, Buffer.from(data)])), { level }),
  );

/** `headers` are further members, such as links. */
export async function tar(contents: Contents, headers: object[] = []): Promise<Buffer> {
  const archive = pack();
  for (const [name, data] of Object.entries(contents)) archive.entry({ name }, Buffer.from(data));
  for (const header of headers) archive.entry(header, header.data);
  archive.finalize();
  const chunks = [];
  for await (const chunk of archive) chunks.push(chunk);
  return Buffer.concat(chunks);
}

export function zstdBlock(type: number, size: number, isLast: boolean, data: string | Uint8Array): Buffer {
  const header = Buffer.alloc(3);
  header.writeUIntLE((size << 3) | (type << 1) | +isLast, 0, 3);
  return Buffer.concat([header, Buffer.from(data)]);
}

export const zstdFrame = (blocks: Buffer[], windowLog = 17): Buffer =>
  Buffer.concat([Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0, (windowLog - 10) << 3]), ...blocks]);

/** One frame that stores up to 128 KB as it is. */
export const zstd = (data: string | Uint8Array): Buffer =>
  zstdFrame([zstdBlock(0, Buffer.byteLength(data), true, data)]);

/** The text of each file in `content`, by the end of its name. */
export async function unpack(content: string | Uint8Array, options = {}) {
  const path = tempFile('x', content);
  const short = (text: string) => text.replaceAll(path, 'x');
  const [files, warnings] = [{}, []];
  for await (const file of eachFile([path], 'by name', options, (warning) => warnings.push(short(warning)))) {
    const parts = [];
    for await (const chunk of (await openContent(file, options)).chunks) parts.push(Buffer.from(chunk));
    files[short(file.name)] = Buffer.concat(parts).toString();
  }
  return { files, warnings };
}

export async function entriesOf(content: string | Uint8Array, values = {}) {
  const entries = [];
  const sink = { keepsJson: false, add: (entry) => entries.push(entry), pause: async () => {} };
  for await (const file of eachFile([tempFile('x', content)], 'by name'))
    await readEntries(file, createEntryReader(configOf(values)), sink);
  return entries;
}

export const textRow = (...cells: string[]): string =>
  `<row>${cells.map((cell) => `<c t="inlineStr"><is><t>${cell}</t></is></c>`).join('')}</row>`;

/** `sheets` are rows of XML by name. A name that starts with `~` is hidden. Style n has the nth of `formats`, from 1. */
export function workbook(
  sheets: Record<string, string>,
  { strings = '', formats = [], settings = '', after = '' } = {},
): Buffer {
  const names = Object.keys(sheets);
  const each = (items, write) => items.map(write).join('');
  return zip({
    'xl/workbook.xml': `<workbook>${settings}<sheets>${each(names, (name, at) => `<sheet name="${name}" r:id="s${at}" state="${name[0] === '~' ? 'hidden' : 'visible'}"/>`)}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${each(names, (_, at) => `<Relationship Id="s${at}" Type="t/worksheet" Target="${at % 2 ? '/xl/' : ''}${at}.xml"/>`)}</Relationships>`,
    'xl/sharedStrings.xml': `<sst>${strings}</sst>`,
    'xl/styles.xml': `<styleSheet><numFmts>${each(formats, (code, at) => (typeof code === 'string' ? `<numFmt numFmtId="${200 + at}" formatCode='${code}'/>` : ''))}</numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf/>${each(formats, (code, at) => `<xf numFmtId="${typeof code === 'string' ? 200 + at : code}"/>`)}</cellXfs></styleSheet>`,
    ...Object.fromEntries(
      names.map((name, at) => [
        `xl/${at}.xml`,
        `<x:worksheet><x:sheetData>${sheets[name]}</x:sheetData>${after}</x:worksheet>`,
      ]),
    ),
  });
}
