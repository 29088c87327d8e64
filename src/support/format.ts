/** Whole numbers do without `Intl`, which takes 20 ms to start. */
export const formatCount = (count: number): string =>
  Number.isSafeInteger(count) ? String(count).replace(/\B(?=(\d{3})+$)/g, ',') : count.toLocaleString('en-US');

export const counted = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

/** Aligned plain-text columns: the first to the left, the rest to the right. */
export function textTable(rows: string[][]): string {
  const widths = rows[0].map((_, column) => rows.reduce((width, row) => Math.max(width, row[column].length), 0));
  const pad = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return rows.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}

export const spelledOut = (name: string): string => name.replaceAll('_', ' ');

export const capitalised = (words: string): string => words.charAt(0).toUpperCase() + words.slice(1);

/** A user's text must not break a line or steer the terminal. */
export const printable = (text: string): string => text.replace(/\p{Cc}/gu, ' ');
