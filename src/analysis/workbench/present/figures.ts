import { printable, textTable } from '../../../support/format.js';
import type { Remarks } from '../data/frame.js';

/** A table with its header as the first row, shown in the terminal and in the HTML report alike. */
export interface Listing {
  title: string;
  rows: string[][];
}

export const fixed = (value: number | null | undefined, digits = 3): string => value?.toFixed(digits) ?? '-';

export const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

/** Four significant digits, for a column of any size. */
export function measured(value: number | null | undefined): string {
  if (value === null || value === undefined) return '-';
  const size = Math.abs(value);
  if (size >= 1e12 || (size < 1e-4 && size > 0)) return value.toExponential(2);
  return value.toLocaleString('en-US', size >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 });
}

/** Nothing for a listing without rows. */
export const listingText = ({ title, rows }: Listing): string[] =>
  rows.length > 1 ? [`${printable(title)}\n${textTable(rows.map((row) => row.map(printable)))}`] : [];

export const warningLines = ({ warnings }: Remarks): string[] =>
  warnings.map((warning) => `Warning: ${printable(warning)}`);

export const remarkLines = (remarks: Remarks): string[] => [...remarks.notes.map(printable), ...warningLines(remarks)];
