import { posix } from 'node:path';
import { formatCount } from '../../../support/format.js';
import { damaged } from '../../containers/input-file.js';
import { type Member, printable, type StoredMember, tidyPath } from '../../containers/members.js';
import { DAY_ZERO_MS, type NumberStyle, styleOf, textCell } from './cells.js';
import { isTrue, overLimit, parseXml, RichText, type XmlHandler } from './xml.js';

export interface Sheet {
  name: string;
  isHidden: boolean;
  /** Null for a chart or the like. */
  part: StoredMember | null;
}

export interface Workbook {
  sheets: Sheet[];
  /** As cells of CSV. */
  strings: string[];
  /** By a cell's `s`. */
  styles: NumberStyle[];
  dayZeroMs: number;
  /** Its writer left the formulas for a spreadsheet to work out. */
  isUncalculated: boolean;
}

/** Any cell may name any shared string, so they are held in memory. */
const MAX_STRINGS_BYTES = 256 << 20;
const BYTES_PER_STRING = 32;
const MAX_SETTINGS_BYTES = 64 << 20;
const MAX_SHEETS = 5000;

async function readPart(book: string, part: StoredMember | undefined, handler: XmlHandler): Promise<void> {
  if (part) for await (const _ of parseXml(`${book}/${part.path}`, part.read(), handler));
}

async function readStrings(book: string, part: StoredMember | undefined): Promise<string[]> {
  const strings: string[] = [];
  const rich = new RichText(book);
  let bytes = 0;
  await readPart(book, part, {
    open() {},
    close(tag, text, parent) {
      if (tag === 't') rich.add(text, parent);
      if (tag !== 'si') return;
      // A copy, or it would keep its whole chunk of XML in memory.
      const cell = Buffer.from(textCell(rich.take()));
      bytes += cell.length + BYTES_PER_STRING;
      if (bytes > MAX_STRINGS_BYTES) throw overLimit(book, 'has more than 256 MiB of distinct text');
      strings.push(cell.toString());
    },
  });
  return strings;
}

async function readStyles(book: string, part: StoredMember | undefined): Promise<NumberStyle[]> {
  const custom = new Map<number, NumberStyle>();
  const ids: number[] = [];
  await readPart(book, part, {
    open(tag, { numFmtId = '0', formatCode }, parent) {
      if (tag === 'numFmt' && parent === 'numFmts')
        custom.set(+numFmtId, styleOf(+numFmtId, formatCode?.slice(0, 255)));
      else if (tag === 'xf' && parent === 'cellXfs') ids.push(+numFmtId);
    },
  });
  return ids.map((id) => (custom.has(id) ? (custom.get(id) as NumberStyle) : styleOf(id, undefined)));
}

/** Reads all but the sheets' cells. */
export async function readWorkbook(book: string, members: Member[], mainPath: string): Promise<Workbook> {
  const parts = new Map(members.flatMap((member) => ('read' in member ? [[member.path.toLowerCase(), member]] : [])));
  const partAt = (path: string, maxBytes = Infinity): StoredMember => {
    const part = parts.get(path.toLowerCase());
    if (!part) throw damaged(book, 'workbook', `${path} is missing`);
    if (part.bytes > maxBytes) throw overLimit(book, `has more than ${maxBytes >> 20} MiB in ${path}`);
    return part;
  };
  const links = new Map<string | undefined, { type: string; path: string }>();
  await readPart(book, partAt(`xl/_rels/${posix.basename(mainPath)}.rels`, MAX_SETTINGS_BYTES), {
    open(_, { Id, Type = '', Target }) {
      if (Target) links.set(Id, { type: posix.basename(Type), path: tidyPath(posix.resolve('/xl', Target)) });
    },
  });
  const sheets: Sheet[] = [];
  let dayZeroMs = DAY_ZERO_MS[1900];
  let isUncalculated = false;
  await readPart(book, partAt(mainPath, MAX_SETTINGS_BYTES), {
    open(tag, attributes, parent) {
      const { name = '', state = 'visible', date1904, fullCalcOnLoad } = attributes;
      if (tag === 'workbookPr' && isTrue(date1904)) dayZeroMs = DAY_ZERO_MS[1904];
      if (tag === 'calcPr') isUncalculated = isTrue(fullCalcOnLoad);
      if (tag !== 'sheet' || parent !== 'sheets') return;
      const link = links.get(Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1]);
      if (!link) throw damaged(book, 'workbook', 'a sheet is missing');
      if (sheets.some((other) => other.name === printable(name)))
        throw damaged(book, 'workbook', 'two sheets have one name');
      const part = link.type === 'worksheet' ? partAt(link.path) : null;
      // Or a small file could have one large part read thousands of times.
      parts.delete(link.path.toLowerCase());
      if (sheets.push({ name: printable(name), isHidden: state !== 'visible', part }) > MAX_SHEETS)
        throw overLimit(book, `has more than ${formatCount(MAX_SHEETS)} sheets`);
    },
  });
  // Some writers name a part that they had no need to write.
  const optional = (type: string, maxBytes?: number): StoredMember | undefined => {
    const path = [...links.values()].find((link) => link.type === type)?.path ?? `xl/${type}.xml`;
    return parts.has(path.toLowerCase()) ? partAt(path, maxBytes) : undefined;
  };
  const styles = await readStyles(book, optional('styles', MAX_SETTINGS_BYTES));
  return { sheets, dayZeroMs, isUncalculated, styles, strings: await readStrings(book, optional('sharedStrings')) };
}
