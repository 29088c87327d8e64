/** `open`: a quoted cell goes on in the next line. `malformed`: text follows a closing quote. */
export type Cells = string[] | 'open' | 'malformed';

/** The position of the quote that closes the cell whose text begins at `from`, or -1. */
function closingQuote(row: string, from: number, backslashEscapes: boolean): number {
  for (let at = from; at < row.length; at++) {
    if (backslashEscapes && row[at] === '\\') at++;
    else if (row[at] === '"' && row[++at] !== '"') return at - 1;
  }
  return -1;
}

function split(row: string, delimiter: string, backslashEscapes: boolean): Cells {
  const cells: string[] = [];
  for (let at = 0; at <= row.length; at++) {
    while (row[at] === ' ') at++;
    const close = row[at] === '"' ? closingQuote(row, at + 1, backslashEscapes) : null;
    if (close === -1) return 'open';
    const next = row.indexOf(delimiter, close ?? at);
    const end = next < 0 ? row.length : next;
    if (close === null) cells.push(row.slice(at, end).trim());
    else if (row.slice(close + 1, end).trim() !== '') return 'malformed';
    else {
      const text = row.slice(at + 1, close).trim();
      cells.push(backslashEscapes ? text.replace(/\\(["\\])|"(")/g, '$1$2') : text.replaceAll('""', '"'));
    }
    at = end;
  }
  return cells;
}

/** Splits one row into trimmed cells. A quote inside a quoted cell is doubled, or follows a backslash as Spark has it. */
export function splitCells(row: string, delimiter: string): Cells {
  const cells = split(row, delimiter, false);
  if (typeof cells !== 'string' || !row.includes('\\"')) return cells;
  const escaped = split(row, delimiter, true);
  return escaped === 'malformed' ? cells : escaped;
}

/**
 * Splits a row of a table with `width` columns. Tab-separated files often quote nothing, so there a quote is only a
 * character if the row fits no other way. In the last cell it may open a cell of several lines, unless `isOneLine`.
 */
export function splitRow(row: string, delimiter: string, width: number, isOneLine = false): Cells {
  const cells = splitCells(row, delimiter);
  if (delimiter !== '\t' || (typeof cells !== 'string' && cells.length >= width)) return cells;
  const plain = row.split(delimiter).map((cell) => cell.trim());
  if (plain.length !== width || (!isOneLine && plain[width - 1].startsWith('"'))) return cells;
  const usesQuotes = plain.filter((cell) => /^".*"$/s.test(cell)).length * 4 > plain.filter(Boolean).length;
  return usesQuotes ? cells : plain;
}

export const filledWidth = (cells: string[]): number => cells.findLastIndex((cell) => cell !== '') + 1;

const MISSING = new Set(['', 'NULL', 'null', '\\N', 'NA', 'N/A', 'n/a', '#N/A', 'NaN', 'nan', '<NA>']);

/** How databases, R, pandas and spreadsheets write that a cell has no value. */
export const isMissing = (cell: string): boolean => cell.length <= 4 && MISSING.has(cell);
