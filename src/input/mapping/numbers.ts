import type { DecimalMark } from '../config.js';

const PLAIN = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const WRITTEN_WITH: Record<DecimalMark, RegExp> = {
  point: /^[+-]?(\d+|[1-9]\d{0,2}([, '’\u00a0\u202f]\d{3})+|[1-9]\d?(,\d\d)+,\d{3}|(?=\.\d))(\.\d*)?(e[+-]?\d+)?$/i,
  comma: /^[+-]?(\d+|[1-9]\d{0,2}([. '’\u00a0\u202f]\d{3})+|(?=,\d))(,\d+)?(e[+-]?\d+)?$/i,
};
const MAX_NUMBER_LENGTH = 400;

export const isPlainNumber = (text: string): boolean => text.length <= MAX_NUMBER_LENGTH && PLAIN.test(text);

const fits = (text: string, mark: DecimalMark): boolean =>
  text.length <= MAX_NUMBER_LENGTH && WRITTEN_WITH[mark].test(text);

/** The mark that a number must be written with: `1,5` tells, while `15` and `1,500` do not. */
function markOf(text: string): DecimalMark | null {
  const [point, comma] = [fits(text, 'point'), fits(text, 'comma')];
  return point === comma ? null : point ? 'point' : 'comma';
}

/** The mark that most of these cells show, if any does. */
export function detectDecimalMark(cells: Iterable<string>): DecimalMark | undefined {
  let lead = 0;
  for (const cell of cells) {
    const mark = /[.,]/.test(cell) ? markOf(cell) : null;
    if (mark) lead += mark === 'point' ? 1 : -1;
  }
  return lead === 0 ? undefined : lead > 0 ? 'point' : 'comma';
}

/** Whether a comma in it may be either a decimal mark or a thousands separator. */
export const isAmbiguousNumber = (text: string): boolean => /^[+-]?[1-9]\d{0,2},\d{3}$/.test(text);

/** Rewrites a number with a decimal point and no grouping, losing no digit. Null when it is no number, or ambiguous. */
export function plainNumber(written: string, fileMark?: DecimalMark): string | null {
  if (fileMark !== 'comma' && isPlainNumber(written)) return written;
  const text = written.normalize('NFKC').replace(/^\u2212/, '-');
  if (!fileMark && isAmbiguousNumber(text)) return null;
  const mark = markOf(text) ?? fileMark ?? 'point';
  if (!fits(text, mark)) return null;
  return mark === 'point' ? text.replace(/[^\d.e+-]/gi, '') : text.replace(/[^\d,e+-]/gi, '').replace(',', '.');
}
