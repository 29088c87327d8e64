import type { DecimalMark } from '../../config.js';
import { detectDecimalMark, plainNumber } from '../../mapping/numbers.js';
import { sampleLines } from '../detect.js';
import { splitCells } from './cells.js';

export interface Layout {
  delimiter: string;
  /** Lines above the header, not counting blank ones. */
  titleLines: number;
  decimalMark?: DecimalMark;
}

const DELIMITERS = ['\t', ';', ',', '|'];
const SAMPLE_LINES = 300;
const MAX_TITLE_LINES = 20;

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

/** Finds the delimiter, the header and the decimal mark from the start of a file. */
export function detectLayout(head: Buffer, _columns?: string[]): Layout {
  const lines = sampleLines(head, SAMPLE_LINES);
  const declared = /^"?sep=(.)"?$/i.exec(lines[0] ?? '')?.[1];
  const tried = (declared ? [declared] : DELIMITERS).map((each) => tryDelimiter(lines.slice(declared ? 1 : 0), each));
  const [{ delimiter, titleLines, body }] = tried.sort((a, b) => b.score - a.score || b.width - a.width);
  const decimalMark = detectDecimalMark(body.flat());
  return { delimiter, titleLines: titleLines + (declared ? 1 : 0), decimalMark };
}
