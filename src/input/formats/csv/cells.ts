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

const MISSING = new Set(['', 'NULL', 'null', '\\N', 'NA', 'N/A', 'n/a', '#N/A', 'NaN', 'nan', '<NA>']);

/** How databases, R, pandas and spreadsheets write that a cell has no value. */
export const isMissing = (cell: string): boolean => cell.length <= 4 && MISSING.has(cell);
