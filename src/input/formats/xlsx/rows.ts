import { counted } from '../../../support/format.js';
import { damaged } from '../../containers/input-file.js';
import { type LongNumbers, numberCell, textCell } from './cells.js';
import type { Workbook } from './workbook.js';
import { type Attributes, isTrue, overLimit, RichText, type XmlHandler } from './xml.js';

export interface Row {
  number: number;
  /** As cells of CSV. It has holes where the sheet has no value, and ends with a value. */
  cells: string[];
}

const MAX_ROWS = 1 << 20;
const MAX_COLUMNS = 1 << 14;
const MAX_ROW_LENGTH = 16 << 20;

/** What may make figures wrong, though the sheet can be read. */
const DOUBTS = {
  error: ['cell', 'with an error such as #N/A', 'read as empty'],
  formula: ['formula', 'with no stored result', 'read as empty. Open the workbook in a spreadsheet and save it'],
  zero: ['formula', 'whose result of 0 may be a placeholder', 'open the workbook in a spreadsheet and save it'],
  merge: ['range', 'merged across rows', 'read only in the top row. Unmerge and fill down'],
};

/** From 0, for a reference such as `AB12`. */
function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) > 64; at++) column = column * 26 + (reference.charCodeAt(at) & 31);
  return column - 1;
}

/** Collects the rows of a sheet that have a value. */
export class RowReader implements XmlHandler {
  readonly rows: Row[] = [];
  private readonly doubts = new Map<keyof typeof DOUBTS, { count: number; first: string }>();
  private readonly inline: RichText;
  private row: Row = { number: 0, cells: [] };
  private rowLength = 0;
  private column = -1;
  private cell: Attributes = {};
  private value = '';
  private hasFormula = false;

  constructor(
    private readonly name: string,
    private readonly workbook: Workbook,
    private readonly longNumbers: LongNumbers,
  ) {
    this.inline = new RichText(name);
  }

  open(tag: string, attributes: Attributes, parent: string | undefined): void {
    if (tag === 'c' && parent === 'row') {
      this.column = attributes.r ? columnOf(attributes.r) : this.column + 1;
      if (this.column < this.row.cells.length || this.column >= MAX_COLUMNS) this.refuse('a cell is out of place');
      this.cell = attributes;
      this.value = '';
      this.hasFormula = false;
    } else if (tag === 'row' && parent === 'sheetData') {
      const number = attributes.r ? Number(attributes.r) : this.row.number + 1;
      if (!(Number.isInteger(number) && number > this.row.number)) this.refuse('the next row is out of order');
      if (number > MAX_ROWS) throw overLimit(this.name, 'goes on past row 1,048,576');
      this.row = { number, cells: [] };
      this.rowLength = 0;
      this.column = -1;
    } else if (tag === 'f') this.hasFormula = true;
    else if (tag === 'mergeCell') {
      const [top, bottom = top] = attributes.ref?.match(/\d+/g) ?? [];
      if (top !== bottom) this.doubt('merge', top);
    }
  }

  close(tag: string, text: string, parent: string | undefined): void {
    if (tag === 'v') this.value = text;
    else if (tag === 't') this.inline.add(text, parent);
    else if (tag === 'row' && parent === 'sheetData' && this.row.cells.length > 0) this.rows.push(this.row);
    else if (tag === 'c' && parent === 'row') {
      const cell = this.readCell(this.inline.take() || this.value);
      if (cell !== '') this.row.cells[this.column] = cell;
      this.rowLength += cell.length;
      if (this.rowLength > MAX_ROW_LENGTH)
        throw overLimit(`${this.name} row ${this.row.number}`, 'is over 16 MiB long');
    }
  }

  warnings(): string[] {
    return [...this.doubts].map(([kind, { count, first }]) => {
      const [noun, which, outcome] = DOUBTS[kind];
      return `${this.name} has ${counted(count, noun)} ${which}, the first in row ${first}: ${outcome}.`;
    });
  }

  private readCell(value: string): string {
    const { t: type = 'n', s: style = 0 } = this.cell;
    if (type === 'e') return this.doubt('error');
    if (value.trim() === '') return this.hasFormula && type !== 'str' ? this.doubt('formula') : '';
    if (this.hasFormula && value === '0' && this.workbook.isUncalculated) this.doubt('zero');
    if (type === 's') return this.workbook.strings[Number(value)] ?? this.refuse('a shared string is missing');
    if (type === 'b') return String(isTrue(value));
    // Like any other date in a workbook it shows a clock, though some writers add a Z.
    if (type === 'd') return textCell(value.replace(/Z$/, ''));
    const number = type === 'n' ? Number(value) : NaN;
    if (!Number.isFinite(number)) return textCell(value);
    const { styles, dayZeroMs } = this.workbook;
    return this.longNumbers.rounded(number, this.column) ?? numberCell(number, styles[Number(style)], dayZeroMs);
  }

  /** Returns an empty cell. */
  private doubt(kind: keyof typeof DOUBTS, row = String(this.row.number)): string {
    const { count, first } = this.doubts.get(kind) ?? { count: 0, first: row };
    this.doubts.set(kind, { count: count + 1, first });
    return '';
  }

  private refuse(problem: string): never {
    throw damaged(`${this.name} row ${this.row.number}`, 'workbook', problem);
  }
}
