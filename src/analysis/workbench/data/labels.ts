import { type Cell, countValues, folded, isMissing, numberOf } from '../../../core/model/batch/cells.js';
import { ChurnstreamError } from '../../../support/errors.js';
import { type Frame, listed, type Remarks, requireColumn } from './frame.js';

const WORDS = new Map([
  ...['y', 't', 'churn', 'churned', 'cancelled', 'canceled', 'left'].map((word): [string, number] => [word, 1]),
  ...['n', 'f', 'stay', 'stayed', 'retained', 'active'].map((word): [string, number] => [word, 0]),
]);

/** Reads a table's labels: 1 for churn, 0 for staying and null where the cell is empty. */
export type LabelReader = (frame: Frame) => (number | null)[];

/** 1 or 0 for a usual way to write yes or no, else undefined. */
export function usualMeaning(cell: Cell): number | undefined {
  const number = numberOf(cell);
  return number === 0 || number === 1 ? number : WORDS.get(folded(cell));
}

/** `True`, `yes` and `1` are one value, so that two files need not spell their labels alike. */
const keyOf = (cell: Cell): string | number => usualMeaning(cell) ?? folded(cell);

/** Works out from one table which label means churn, and returns a reader that holds other tables to the same. */
export function labelReaderOf(
  source: Frame,
  label: string,
  positive: string | undefined,
  { notes }: Remarks,
): LabelReader {
  const { name, cells } = requireColumn(source, label, '--label names');
  const values = countValues(cells).map(({ value }) => value);
  const keys = new Set(values.map(keyOf));
  const refuse = (problem: string): never => {
    throw new ChurnstreamError('bad_input', `${source.name}: the label column "${name}" ${problem}`);
  };
  if (keys.size === 0) refuse('is empty');
  if (keys.size === 1) refuse(`only ever holds ${values[0]}. It needs rows of both classes`);
  if (positive !== undefined && !keys.has(keyOf(positive))) refuse(`never holds "${positive}", only ${listed(values)}`);
  if (positive === undefined && keys.size > 2) {
    const odd = values.find((value) => usualMeaning(value) === undefined) ?? values[2];
    const line = source.lines[cells.findIndex((cell) => folded(cell) === folded(odd))];
    refuse(
      `has ${keys.size} values, not two: ${listed(values, 6)} (${odd} is on line ${line}). Name the one that means churn with --positive`,
    );
  }

  let churn = positive === undefined ? 1 : keyOf(positive);
  if (positive === undefined && !(keys.has(0) && keys.has(1))) {
    // -1 and 1 is a usual pair. In 1 and 2, the 1 says nothing.
    const rarer = keys.has('-1') && keys.has(1) ? '1' : values[values.length - 1];
    churn = keyOf(rarer);
    notes.push(`Took ${name} = ${rarer} to mean churn. Name the other value with --positive if that is wrong.`);
  }

  return (frame) =>
    requireColumn(frame, name, '--label names').cells.map((cell, row) => {
      if (isMissing(cell)) return null;
      const key = keyOf(cell);
      if (keys.has(key)) return Number(key === churn);
      throw new ChurnstreamError(
        'bad_input',
        `${frame.name} line ${frame.lines[row]}: the label "${cell}" is not one of ${listed(values)}`,
      );
    });
}
