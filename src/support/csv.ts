export type Cell = string | number | boolean | null | undefined;

// A leading apostrophe is escaped too, so that dropping one from the front always gives the original text back.
const READ_AS_FORMULA = /^[=+\-@\t\r']/;
const PLAIN_NUMBER = /^-\d+(\.\d+)?$/;

function formatCell(cell: Cell): string {
  if (typeof cell === 'number') return Number.isFinite(cell) ? String(cell) : '';
  if (typeof cell === 'boolean') return cell ? '1' : '0';
  if (cell === null || cell === undefined) return '';
  const text = READ_AS_FORMULA.test(cell) && !PLAIN_NUMBER.test(cell) ? `'${cell}` : cell;
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** One CSV line. Missing values are empty, and text that a spreadsheet would run as a formula stays text. */
export const csvLine = (cells: readonly Cell[]): string => `${cells.map(formatCell).join(',')}\n`;
