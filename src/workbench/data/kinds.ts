import { countValues, isMissing, numberOf } from './cells.js';
import type { FrameColumn } from './frame.js';

/** A few stray words among numbers are taken as missing values, not as categories. */
const MIN_NUMERIC_SHARE = 0.9;
/** With fewer rows, any column may happen to have no repeats. */
const MIN_ROWS_TO_JUDGE = 20;

const ID_WORD =
  /(^|_)(id|uuid|guid|phone|msisdn|row_?number|(phone|account|customer)_(number|no))$|^(id_|unnamed)|^(index|email|(user|customer|account|client)(id)?)$/;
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

/** A row number: it rises on every row, by little more than 1 even when some rows were held out. */
function countsUp(values: Float64Array): boolean {
  const rises = values.every((value, row) => row === 0 || value > values[row - 1]);
  return rises && values.length >= MIN_ROWS_TO_JUDGE && values[values.length - 1] - values[0] < 2 * values.length;
}

/** What a column holds. `forced` makes it categorical or, with `'usable'`, anything but an identifier. */
export function profileOf({ name, cells }: FrameColumn, forced?: 'category' | 'usable'): Profile {
  const present = cells.filter((cell) => !isMissing(cell));
  if (present.length === 0) return { kind: 'empty' };
  const values = Float64Array.from(cells.map(numberOf));
  const numbers = values.filter((value) => !Number.isNaN(value));
  // "Yes", "No" and a rare "No phone service" are three categories.
  const mayHaveStrays = numbers.some((value) => value !== 0 && value !== 1);
  const numeric = numbers.length >= (mayHaveStrays ? MIN_NUMERIC_SHARE : 1) * present.length;
  const namedLikeId = isNamedLikeId(name);
  const isCode = CODE_WORD.test(snakeCase(name));

  if (numeric && forced !== 'category') {
    if (values.every((value) => value === values[0])) return { kind: 'constant' };
    const whole = numbers.every(Number.isInteger);
    const unique = namedLikeId && whole && new Set(numbers).size > 0.5 * numbers.length;
    if (!forced && (unique || (whole && countsUp(values)))) return { kind: 'identifier' };
    if (!isCode || !whole) return { kind: 'number', values, strays: present.length - numbers.length };
  }
  const counts = countValues(cells);
  if (counts[0].count === cells.length) return { kind: 'constant' };
  const unique = counts.length > 0.5 * present.length && (namedLikeId || present.length >= MIN_ROWS_TO_JUDGE);
  return unique && !forced ? { kind: 'identifier' } : { kind: 'category', counts };
}
