import { Problem } from '../../problem.js';
import { type Splitter, splitLines } from '../lines.js';
import { filledWidth, splitCells, splitRow } from './cells.js';
import type { Layout } from './layout.js';

export interface RowSink {
  header(columns: string[], line: number): void;
  /** Has at least a cell for each column. */
  row(cells: string[], line: number): void;
  broken(problem: Problem, raw: string, line: number): void;
  oversized(start: Buffer, line: number): void;
}

interface Line {
  text: string;
  number: number;
}

const MAX_LINES_IN_ROW = 200;
const BAD_QUOTE = new Problem(
  'invalid_csv',
  'a quote is not closed, or text follows it. Write a quote inside a cell as ""',
);

/**
 * Splits CSV into rows. It is not csv-parse because a stray quote must cost only its own line: when the lines that it
 * swallows do not add up to a proper row, they are read again on their own.
 */
export class RowSplitter implements Splitter {
  private readonly lines: Splitter;
  private titleLinesLeft: number;
  private columns: string[] | null;
  /** The lines of a row whose quoted cell is still open. */
  private held: Line[] = [];
  private heldLength = 0;

  constructor(
    private readonly layout: Layout,
    private readonly maxBytes: number,
    private readonly sink: RowSink,
  ) {
    this.titleLinesLeft = layout.titleLines;
    this.columns = layout.columns ?? null;
    if (layout.columns) sink.header(layout.columns, 0);
    this.lines = splitLines(maxBytes, (bytes, start, end, number) => {
      if (end - start <= maxBytes) this.take({ text: bytes.toString('utf8', start, end), number });
      else {
        this.releaseAll();
        sink.oversized(bytes.subarray(start, end), number);
      }
    });
  }

  push(chunk: Buffer): void {
    this.lines.push(chunk);
  }

  end(): void {
    this.lines.end();
    this.releaseAll();
  }

  private take(line: Line): void {
    if (this.held.length > 0) this.continueRow(line);
    else if (line.text.trim() === '' || line.text === '\x1a') return;
    else if (this.titleLinesLeft > 0) this.titleLinesLeft--;
    else {
      const { delimiter, columns } = this.layout;
      const cells = splitRow(line.text, delimiter, this.columns?.length ?? 0, columns !== undefined);
      if (cells === 'open') [this.held, this.heldLength] = [[line], line.text.length];
      else if (cells === 'malformed') this.sink.broken(BAD_QUOTE, line.text, line.number);
      else this.emit(cells, line);
    }
  }

  private continueRow(line: Line): void {
    this.held.push(line);
    this.heldLength += line.text.length + 1;
    const tooLong = this.held.length > MAX_LINES_IN_ROW || this.heldLength > this.maxBytes;
    if (!tooLong && !line.text.includes('"')) return;
    const text = this.held.map((held) => held.text).join('\n');
    const cells = tooLong ? 'malformed' : splitCells(text, this.layout.delimiter);
    if (cells === 'open') return;
    if (cells === 'malformed' || !this.fits(cells)) this.release();
    else this.emit(cells, { text, number: this.held.splice(0)[0].number });
  }

  private release(): void {
    const [first, ...rest] = this.held.splice(0);
    this.sink.broken(BAD_QUOTE, first.text, first.number);
    for (const line of rest) this.take(line);
  }

  private releaseAll(): void {
    while (this.held.length > 0) this.release();
  }

  private fits(cells: string[]): boolean {
    const { columns } = this;
    return !columns || (cells.length >= columns.length && filledWidth(cells) <= columns.length);
  }

  private emit(cells: string[], { text, number }: Line): void {
    const { columns, sink } = this;
    if (filledWidth(cells) === 0) return;
    if (!columns) {
      this.columns = cells.slice(0, filledWidth(cells));
      sink.header(this.columns, number);
    } else if (!this.fits(cells)) {
      const named = this.layout.columns ? 'the setting columns' : 'the header';
      const message = `the row has ${cells.length} cells, but ${named} has ${columns.length}. Check its delimiters and quotes`;
      sink.broken(new Problem('invalid_csv', message), text, number);
    }
    // Files joined with `cat` repeat their header.
    else if (columns.some((column, index) => cells[index] !== column)) sink.row(cells, number);
  }
}
