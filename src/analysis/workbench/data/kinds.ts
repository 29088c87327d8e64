import { type Cell, countValues, folded, isMissing, numberOf } from '../../../core/model/batch/cells.js';
import { formatCount } from '../../../support/format.js';
import type { FrameColumn } from './frame.js';

/** A few stray words among numbers are taken as missing values, not as categories. */
const MIN_NUMERIC_SHARE = 0.9;
/** So are more of them, up to half, if the numbers are too varied to be categories like 1, 2 and "3 or more". */
const MIN_DISTINCT_MEASURES = 10;
/** With fewer rows, any column may happen to have no repeats. */
const MIN_ROWS_TO_JUDGE = 20;

const ID_WORD =
  /(^|_)(id|uuid|guid|phone|msisdn|row_?number|(phone|account|customer)_(number|no))$|^(id_|unnamed)|^(index|email|(user|customer|account|client)(id)?)$/;
const CODE_WORD = /(^|_)(id|code|zip|zipcode|postcode)$/;
const FORMULA_ERROR = /^(#[a-z][a-z/0]*[!?]|#{3,}|err:\d{3})$/;
/** 12, $12.50, 12% or 12 kg. */
const AMOUNT = /^[-+(]?\p{Sc}? ?-?\d[\d.,]* ?(%|\p{Sc}|[a-z]{1,3})?\)?$/u;

export const snakeCase = (name: string): string =>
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

/** Whether the cells that are not numbers are slips, such as a row of units or `#DIV/0!`, and not categories. */
function isNumeric(numbers: Float64Array, others: Cell[]): boolean {
  const words = others.filter((cell) => !FORMULA_ERROR.test(folded(cell))).length;
  if (numbers.length <= words) return false;
  if (words <= 1) return true;
  // "Yes", "No" and a rare "No phone service" are three categories.
  if (numbers.every((value) => value === 0 || value === 1)) return false;
  return (
    numbers.length >= MIN_NUMERIC_SHARE * (numbers.length + words) || new Set(numbers).size >= MIN_DISTINCT_MEASURES
  );
}

/** What a column holds. `forced` makes it categorical or, with `'usable'`, anything but an identifier. */
export function profileOf({ name, cells }: FrameColumn, forced?: 'category' | 'usable'): Profile {
  const present = cells.filter((cell) => !isMissing(cell));
  if (present.length === 0) return { kind: 'empty' };
  const values = Float64Array.from(cells.map(numberOf));
  const numbers = values.filter((value) => !Number.isNaN(value));
  const numeric = isNumeric(
    numbers,
    present.filter((cell) => Number.isNaN(numberOf(cell))),
  );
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

/** What to tell the person when a column mixes numbers and text, whichever way it was read. `lines` are its cells'. */
export function mixedCellNotes({ name, cells }: FrameColumn, profile: Profile, lines: number[]): string[] {
  if (profile.kind === 'number' ? profile.strays === 0 : isNamedLikeId(name)) return [];
  const row = cells.findIndex((cell) => !isMissing(cell) && Number.isNaN(numberOf(cell)));
  if (row < 0) return [];
  const example = `such as "${cells[row]}" on line ${lines[row]}`;
  if (profile.kind === 'number')
    return [`Cells of ${name} that are not numbers count as missing (${formatCount(profile.strays)}), ${example}.`];
  const present = cells.filter((cell) => !isMissing(cell));
  const amounts = present.filter((cell) => AMOUNT.test(folded(cell)));
  return 2 * amounts.length >= present.length
    ? [`${name} is read as text, because of cells ${example}. If it is a quantity, write it as plain numbers.`]
    : [];
}
