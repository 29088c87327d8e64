import { basename } from 'node:path';
import { ChurnstreamError } from '../../../support/errors.js';
import type { InputFile, Warn } from '../../containers/input-file.js';
import type { Limits, Meter } from '../../containers/limits.js';
import type { Member, StoredMember } from '../../containers/members.js';
import type { Scratch } from '../../containers/regions.js';
import { LongNumbers } from './cells.js';
import { type Row, RowReader } from './rows.js';
import { readWorkbook, type Workbook } from './workbook.js';
import { parseXml } from './xml.js';

export interface SheetOptions {
  scratch: Scratch;
  limits: Limits;
  warn: Warn;
  only: string | undefined;
}

/** They hold the header, and show where the table lies. */
const TOP_ROWS = 22;
const CHUNK_LENGTH = 1 << 18;

/** Writes rows as CSV in which each line's number is its row's. */
class CsvWriter {
  bytes = 0;
  isTable = false;
  private line = 1;
  private columns: { left: number; right: number } | null = null;

  constructor(private readonly meter: Meter) {}

  /** Takes the rows out of the list, once there are enough to begin. */
  *write(rows: Row[], isEnd: boolean): Generator<Buffer> {
    if (!this.columns && rows.length < TOP_ROWS && !isEnd) return;
    this.columns ??= this.measure(rows.slice(0, TOP_ROWS));
    const { left, right } = this.columns;
    let text = '';
    for (const [at, { number, cells }] of rows.entries()) {
      cells.length = Math.max(cells.length, right);
      text += `${'\n'.repeat(number - this.line)}${cells.slice(left).join()}\n`;
      this.line = number + 1;
      if (text.length < CHUNK_LENGTH && at < rows.length - 1) continue;
      const chunk = Buffer.from(text);
      text = '';
      this.bytes += chunk.length;
      // One long shared string may fill every cell.
      this.meter(this.bytes, Infinity);
      yield chunk;
    }
    rows.length = 0;
  }

  /** Leaves out the margin to the left. A lone cell is a title or a remark, and does not widen the table. */
  private measure(top: Row[]): { left: number; right: number } {
    const wide = top.filter(({ cells }) => Object.keys(cells).length > 1);
    this.isTable = wide.length > 1;
    return {
      left: Math.min(...top.map(({ cells }) => cells.findIndex(Boolean))),
      right: Math.max(0, ...wide.map(({ cells }) => cells.length)),
    };
  }
}

async function convert(name: string, part: StoredMember, workbook: Workbook, { scratch, limits }: SheetOptions) {
  const longNumbers = new LongNumbers();
  const once = async () => {
    const reader = new RowReader(name, workbook, longNumbers);
    const csv = new CsvWriter(limits.meter(name, 'sheet'));
    async function* chunks(): AsyncGenerator<Buffer> {
      for await (const _ of parseXml(name, part.read(), reader)) yield* csv.write(reader.rows, false);
      yield* csv.write(reader.rows, true);
    }
    const read = await scratch.keepPacked(chunks());
    return { read, bytes: csv.bytes, isTable: csv.isTable, warnings: reader.warnings() };
  };
  const first = await once();
  return longNumbers.doubtedTooSoon ? once() : first;
}

/** Each sheet that holds a table, as a file of CSV. If none does, whatever has any cells. */
export async function sheetsOf(
  book: InputFile,
  members: Member[],
  mainPath: string,
  options: SheetOptions,
): Promise<InputFile[]> {
  const { warn, only } = options;
  const workbook = await readWorkbook(book.name, members, mainPath);
  const chosen = workbook.sheets.filter(({ name }) => !only || name.toLowerCase() === only.toLowerCase());
  if (only && chosen.length === 0) {
    const names = workbook.sheets.map(({ name }) => name).join(', ');
    throw new ChurnstreamError('bad_input', `${book.name} has no sheet ${only}. It has: ${names}`);
  }
  const skipped: string[] = [];
  const converted = [];
  for (const { name: sheet, isHidden, part } of chosen) {
    const name = `${book.name} sheet ${sheet}`;
    if (part && (only || !isHidden)) converted.push({ name, sheet, ...(await convert(name, part, workbook, options)) });
    else skipped.push(`${sheet} (${part ? 'hidden' : 'no table'})`);
  }
  const hasTable = converted.some(({ isTable }) => isTable);
  const files: InputFile[] = [];
  for (const { name, sheet, read, bytes, isTable, warnings } of converted) {
    if (bytes > 0 && (isTable || !hasTable)) {
      // The full name tells apart the Sheet1 of two workbooks.
      const baseNames = [sheet, basename(name), ...book.baseNames];
      files.push({ name, baseNames, readsAgain: true, path: null, bytes, workbook: book.name, read });
      for (const warning of warnings) warn(warning);
    } else skipped.push(`${sheet} (${bytes > 0 ? 'no table' : 'empty'})`);
  }
  if (skipped.length > 0)
    warn(`${book.name}: skipped the sheet${skipped.length > 1 ? 's' : ''} ${skipped.join(', ')}.`);
  return files;
}
