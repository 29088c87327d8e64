import { countValues, isMissing, numberOf } from './cells.js';
import type { FrameColumn } from './frame.js';

/** A few stray words among numbers are taken as missing values, not as categories. */
const MIN_NUMERIC_SHARE = 0.9;
/** With fewer rows, any column may happen to have no repeats. */
const MIN_ROWS_TO_JUDGE = 20;

const ID_WORD =
  /(^|_)(id|uuid|guid|phone|msisdn|email|index|unnamed|rownumber|row_number)(_|$)|^(user|customer|account|client)(id)?$/;
const CODE_WORD = /(^|_)(id|code|zip|zipcode|postcode)$/;

const snakeCase = (name: string): string =>
  name
    .replace(/([a-z])([A-Z])/g, '$1_$2')
    .toLowerCase()
    .replace(/[\s.:-]+/g, '_');

export const isNamedLikeId = (name: string): boolean => ID_WORD.test(snakeCase(name));

export type Profile =
  | { kind: 'empty' | 'constant' | 'identifier' }
  | { kind: 'number'; values: Float64Array; strays: number }
  | { kind: 'category'; counts: { value: string; count: number }[] };

function countsUp(values: Float64Array): boolean {
  return values.length >= MIN_ROWS_TO_JUDGE && values.every((value, row) => value === values[0] + row);
}

/** What a column holds. `forced` makes it categorical or, with `'usable'`, anything but an identifier. */
export function profileOf({ name, cells }: FrameColumn, forced?: 'category' | 'usable'): Profile {
  const present = cells.filter((cell) => !isMissing(cell));
  if (present.length === 0) return { kind: 'empty' };
  const values = Float64Array.from(cells.map(numberOf));
  const numbers = values.filter((value) => !Number.isNaN(value));
  const numeric = numbers.length >= MIN_NUMERIC_SHARE * present.length;
  const namedLikeId = isNamedLikeId(name);
  const isCode = CODE_WORD.test(snakeCase(name));

  if (numeric && forced !== 'category') {
    if (values.every((value) => value === values[0])) return { kind: 'constant' };
    const whole = numbers.every(Number.isInteger);
    const unique = namedLikeId && whole && new Set(numbers).size > 0.5 * numbers.length;
    if (!forced && (unique || countsUp(values))) return { kind: 'identifier' };
    if (!isCode || !whole) return { kind: 'number', values, strays: present.length - numbers.length };
  }
  const counts = countValues(cells);
  if (counts[0].count === cells.length) return { kind: 'constant' };
  const unique = counts.length > 0.5 * present.length && (namedLikeId || present.length >= MIN_ROWS_TO_JUDGE);
  return unique && !forced ? { kind: 'identifier' } : { kind: 'category', counts };
}
