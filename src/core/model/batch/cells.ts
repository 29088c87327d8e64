import type { InputColumn } from './examples.js';
import { clamp } from './statistics.js';

export type Cell = number | string | null;

const MISSING = /^(|na|n\/a|#n\/a|nan|null|\?|-|[+-]?inf(inity)?)$/;
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/;
const YES_OR_NO = new Map(Object.entries({ yes: 1, true: 1, 'true.': 1, no: 0, false: 0, 'false.': 0 }));
/** Squares and sums of anything up to this stay finite. */
const MAX_SIZE = 1e30;

/** Spellings that differ only by case, surrounding space or how an accent is encoded are one value. */
export const folded = (cell: Cell): string =>
  String(cell ?? '')
    .trim()
    .toLowerCase()
    .normalize();

export const isMissing = (cell: Cell): boolean =>
  typeof cell === 'number' ? !Number.isFinite(cell) : MISSING.test(folded(cell));

/** Yes and no count as 1 and 0, however a file spells them. NaN when the cell is no number. */
export function numberOf(cell: Cell): number {
  if (typeof cell === 'number') return Number.isFinite(cell) ? clamp(cell, -MAX_SIZE, MAX_SIZE) : NaN;
  const text = folded(cell);
  return DECIMAL.test(text) ? numberOf(Number(text)) : (YES_OR_NO.get(text) ?? NaN);
}

/** Turns a column's cells into the numbers of a `Row`. */
export function encoderOf({ categories }: InputColumn): (cell: Cell) => number {
  if (!categories) return numberOf;
  const positions = new Map(categories.map((category, position) => [folded(category), position]));
  return (cell) => positions.get(folded(cell)) ?? NaN;
}

/** Each value with its count, commonest first, spelled as it first occurs. */
export function countValues(cells: Cell[]): { value: string; count: number }[] {
  const counts = new Map<string, { value: string; count: number }>();
  for (const cell of cells) {
    if (isMissing(cell)) continue;
    const key = folded(cell);
    const entry = counts.get(key) ?? { value: String(cell).trim(), count: 0 };
    entry.count++;
    counts.set(key, entry);
  }
  return [...counts.values()].sort((a, b) => b.count - a.count);
}
