import { DAY_MS, HOUR_MS } from '../../../support/time.js';

/** How a cell shows its number: as a day, a day and time, a time of day, a length of time, or in so many digits. */
export type NumberStyle = 'date' | 'moment' | 'clock' | 'elapsed' | { digits: number } | null;

/** Day 0 of the 1900 system, as it is counted from March 1900 on: Excel gives that February 29 days. */
export const DAY_ZERO_MS = { 1900: Date.UTC(1899, 11, 30), 1904: Date.UTC(1904, 0, 1) };
/** 31 December 9999. */
const LAST_DAY = 2_958_465;

/** The formats that a workbook does not spell out. Those from 27 on are East Asian and Thai. */
const BUILT_IN: [first: number, last: number, NumberStyle][] = [
  [14, 17, 'date'],
  [18, 21, 'clock'],
  [22, 22, 'moment'],
  [27, 31, 'date'],
  [32, 35, 'clock'],
  [36, 36, 'date'],
  [45, 45, 'clock'],
  [46, 46, 'elapsed'],
  [47, 47, 'clock'],
  [50, 58, 'date'],
  [71, 74, 'date'],
  [75, 80, 'clock'],
  [81, 81, 'date'],
];

export function styleOf(id: number, code: string | undefined): NumberStyle {
  if (!code) return BUILT_IN.find(([first, last]) => id >= first && id <= last)?.[2] ?? null;
  if (/^0{2,20}$/.test(code)) return { digits: code.length };
  const unquoted = code.replace(/"[^"]*"|[\\_*]./g, '').toLowerCase();
  if (/\[(h+|m+|s+)\]/.test(unquoted)) return 'elapsed';
  const letters = unquoted.replace(/\[[^[\]]*\]|general|standard|am\/pm/g, '');
  // A bare word, as in `0 days`, is no date.
  if (/[#?]|(?<!s[.,]0*)0/.test(letters)) return null;
  if (/[hs]/.test(letters)) return /[dy]/.test(letters) ? 'moment' : 'clock';
  return /[dmy]/.test(letters) ? 'date' : null;
}

/** One cell of CSV, on one line. `_x000D_` is how a workbook writes a character that XML cannot hold. */
export function textCell(stored: string): string {
  const text = stored
    .replace(/_x([\da-f]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)))
    .replace(/\r\n?|\n/g, ' ')
    .trim();
  return text && `"${text.replaceAll('"', '""')}"`;
}

function clockText(ms: number): string {
  return `${Math.floor(ms / HOUR_MS)}${new Date(ms).toISOString().slice(-11, -1)}`.replace(/\.000$/, '');
}

/** A time names no zone. It is rounded, since a binary fraction of a day may lie just short of midnight. */
export function numberCell(value: number, style: NumberStyle, dayZeroMs: number): string {
  if (typeof style === 'string' && value >= 0 && value < LAST_DAY + 1) {
    const ms = Math.round(value * DAY_MS);
    if (style === 'elapsed' || (style === 'clock' && value < 2)) return clockText(ms);
    return new Date(dayZeroMs + ms).toISOString().slice(0, style === 'date' && ms % DAY_MS === 0 ? 10 : -1);
  }
  const text = String(value);
  if (style && typeof style === 'object' && /^\d+$/.test(text)) return text.padStart(style.digits, '0');
  // Beside text with decimal commas, 1.234 would be taken for thousands.
  return text.replace(/^-?[1-9]\d{0,2}\.\d{3}(?=e|$)/, '$&0');
}

/**
 * Excel keeps 15 digits of a number and turns the rest into zeros, while libraries keep 16. So a 16-digit number that
 * ends in 0 is trusted only in a column that has others that do not. In exponent form it is refused as an id, but is
 * still a time or an amount.
 */
export class LongNumbers {
  private readonly exactColumns = new Set<number>();
  private readonly doubtedColumns = new Set<number>();

  /** Null if the number has all its digits. */
  rounded(value: number, column: number): string | null {
    if (Math.abs(value) < 1e15) return null;
    if (Number.isSafeInteger(value)) {
      if (value % 10 !== 0) this.exactColumns.add(column);
      if (this.exactColumns.has(column)) return null;
      this.doubtedColumns.add(column);
    }
    return value.toExponential(16).toUpperCase();
  }

  /** Whether a second reading would trust more. */
  get doubtedTooSoon(): boolean {
    return [...this.doubtedColumns].some((column) => this.exactColumns.has(column));
  }
}
