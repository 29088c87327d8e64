import type { DecimalMark } from '../../config.js';
import { normalizeKey } from '../../mapping/keys.js';
import { detectDecimalMark, plainNumber } from '../../mapping/numbers.js';
import { sampleLines } from '../detect.js';
import { filledWidth, splitCells, splitRow } from './cells.js';

export interface Layout {
  delimiter: string;
  /** Lines above the header, not counting blank ones. */
  titleLines: number;
  decimalMark?: DecimalMark;
  /** Set if there is no header. */
  columns?: string[];
}

const DELIMITERS = ['\t', ';', ',', '|'];
const SAMPLE_LINES = 300;
const MAX_TITLE_LINES = 20;
/** A file that is this near to the named columns is meant to have them, and its rows are rejected for their width. */
const WIDTH_TOLERANCE = 0.05;

const filledCells = (row: string[]): number => row.filter((cell) => cell !== '').length;
const hasNumber = (row: string[]): boolean =>
  row.some((cell) => /\d/.test(cell) && plainNumber(cell, 'point') !== null);

function commonestWidth(rows: string[][]): number {
  const counts = new Map<number, number>();
  for (const row of rows) if (filledCells(row) > 0) counts.set(row.length, (counts.get(row.length) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 1;
}

/** A title is narrower than the table, or is padded to its width with empty cells. */
function headerIndex(rows: string[][], width: number): number {
  const top = rows.slice(0, MAX_TITLE_LINES);
  const mayBeHeader = (row: string[]): boolean => filledCells(row) > (width === 1 || row[0] === '' ? 0 : 1);
  const first = Math.max(0, top.findIndex(mayBeHeader));
  const full = top.findIndex((row) => row.length >= width && filledCells(row) * 2 > width);
  return full > first && !hasNumber(rows[full]) ? full : first;
}

function tryDelimiter(lines: string[], delimiter: string) {
  const rows = lines.map((line) => splitCells(line, delimiter)).map((cells) => (Array.isArray(cells) ? cells : []));
  const width = commonestWidth(rows);
  const titleLines = headerIndex(rows, width);
  const header = rows[titleLines] ?? [];
  // Decimal commas can split every row evenly too, but they do not split the header.
  const even = rows.filter((row) => row.length === width).length;
  const score = header.length < 2 ? 0 : (even + 1) * (titleLines > 0 && hasNumber(header) ? 0.1 : 1);
  return { delimiter, titleLines, score, width: header.length, body: rows.slice(titleLines + 1) };
}

/** The layout of lines that mostly have these columns, if none of them is a header. */
function headerless(lines: string[], delimiters: string[], columns: string[]): Layout | undefined {
  const names = new Set(columns.map(normalizeKey));
  const isHeader = (row: string[]): boolean =>
    row.filter((cell) => names.has(normalizeKey(cell))).length * 2 > filledCells(row);
  const slack = WIDTH_TOLERANCE * columns.length;
  const isNear = (row: string[]): boolean =>
    row.length >= columns.length - slack && filledWidth(row) <= columns.length + slack;
  for (const delimiter of delimiters) {
    const rows = lines
      .map((line) => splitRow(line, delimiter, columns.length, true))
      .filter((row) => typeof row !== 'string');
    const fitting = rows.filter(isNear);
    if (fitting.length === 0 || fitting.length * 2 < rows.filter(filledCells).length - 2) continue;
    if (rows.slice(0, MAX_TITLE_LINES).some(isHeader)) return undefined;
    return { delimiter, titleLines: 0, decimalMark: detectDecimalMark(fitting.flat()), columns };
  }
  return undefined;
}

function withHeader(lines: string[], delimiters: string[]): Layout {
  const tried = delimiters.map((each) => tryDelimiter(lines, each));
  const [{ delimiter, titleLines, body }] = tried.sort((a, b) => b.score - a.score || b.width - a.width);
  return { delimiter, titleLines, decimalMark: detectDecimalMark(body.flat()) };
}

/** Finds the delimiter, the header and the decimal mark from the start of a file, which may have `columns` instead. */
export function detectLayout(head: Buffer, columns?: string[]): Layout {
  const sample = sampleLines(head, SAMPLE_LINES);
  const declared = /^"?sep=(.)"?$/i.exec(sample[0] ?? '')?.[1];
  const [lines, delimiters] = declared ? [sample.slice(1), [declared]] : [sample, DELIMITERS];
  const layout = (columns && headerless(lines, delimiters, columns)) ?? withHeader(lines, delimiters);
  return { ...layout, titleLines: layout.titleLines + (declared ? 1 : 0) };
}
