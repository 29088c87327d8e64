import { ChurnstreamError } from '../../support/errors.js';
import type { DecimalMark } from '../config.js';
import { isMissing } from '../formats/csv/cells.js';
import { detectDecimalMark, isAmbiguousNumber, plainNumber } from '../mapping/numbers.js';
import { jsonOf } from '../problem.js';

export type TableCell = string | number | boolean | null;

/** Codes with leading zeros, and whole numbers too long for a double, stay text. */
const CODE = /^(0\d+|-?\d{16,})$/;

/** A value from JSON or Parquet as a cell. */
export function cellOfValue(value: unknown): TableCell {
  if (typeof value === 'number') return Number.isNaN(value) ? null : value;
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value === 'string' || typeof value === 'boolean') return value;
  if (value === null || value === undefined) return null;
  return value instanceof Date ? value.toJSON() : jsonOf(value);
}

function cellOfText(text: string, mark: DecimalMark | undefined): TableCell {
  if (isMissing(text)) return null;
  const plain = CODE.test(text) ? null : plainNumber(text, mark);
  if (plain !== null && Number.isFinite(Number(plain))) return Number(plain);
  if (/^(true|false)$/i.test(text)) return text.length === 4;
  // Our exports put an apostrophe before text that a spreadsheet would run.
  return text.replace(/^'(?=[=+\-@\t\r'])/, '');
}

/** Gives CSV cells their types. `placeOf` names a cell, for the error when its comma could mean two things. */
export function typeCells(
  rows: string[][],
  marks: { declared?: DecimalMark; usual?: DecimalMark },
  placeOf: (row: number, column: number) => string,
): TableCell[][] {
  const columnMarks = (rows[0] ?? []).map(
    (_, column) => marks.declared ?? detectDecimalMark(rows.map((row) => row[column])),
  );
  const fileMark = columnMarks.find((mark) => mark !== undefined);
  return rows.map((cells, row) =>
    cells.map((text, column) => {
      const mark = columnMarks[column] ?? fileMark;
      if (mark || !isAmbiguousNumber(text)) return cellOfText(text, mark);
      if (marks.usual) return cellOfText(text, marks.usual);
      const remedy = 'Pass --decimal-mark comma if it is a fraction, or --decimal-mark point if it is thousands';
      throw new ChurnstreamError('bad_input', `${placeOf(row, column)}: "${text}" is ambiguous. ${remedy}.`);
    }),
  );
}
