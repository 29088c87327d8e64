import { type Cell, encoderOf, isMissing } from '../../../core/model/batch/cells.js';
import type { InputColumn, Row } from '../../../core/model/batch/examples.js';
import { MAX_COLUMNS } from '../../../core/model/batch/saved-model.js';
import { pearson, quantile, sortedPresent } from '../../../core/model/batch/statistics.js';
import { binColumn } from '../../../core/model/batch/trees/bins.js';
import { ChurnstreamError } from '../../../support/errors.js';
import { formatCount } from '../../../support/format.js';
import { type Frame, listed, type Remarks, requireColumn } from './frame.js';
import { mixedCellNotes, profileOf } from './kinds.js';

/** Rarer categories than these are treated like one never seen. */
const MAX_CATEGORIES = 100;
const COPY_CORRELATION = 0.9999;

export interface Input extends InputColumn {
  /** The median or the commonest value. */
  typical: Cell;
}

export interface InputChoices {
  /** Used even if they look like identifiers or copies. */
  keep: Set<string>;
  categorical: Set<string>;
  dropCopies: boolean;
}

const REASONS = { empty: 'empty', constant: 'constant', identifier: 'identifiers or free text' };

/** The same quantity in another unit. Ranks must agree too, or one shared outlier would be enough. */
function isCopy(values: Float64Array, original: Float64Array): boolean {
  const agree = (xs: Float64Array, ys: Float64Array, least: number): boolean => Math.abs(pearson(xs, ys) ?? 0) >= least;
  const ranks = (column: Float64Array): Float64Array => Float64Array.from(binColumn(column, false).bins);
  return (
    agree(values, original, COPY_CORRELATION) &&
    values.every((value, row) => Number.isNaN(value) === Number.isNaN(original[row])) &&
    agree(ranks(values), ranks(original), 0.999)
  );
}

/** Decides, from training rows, which columns are inputs and whether each is a number or a category. */
export function chooseInputs({ columns, lines }: Frame, choices: InputChoices, { notes }: Remarks): Input[] {
  if (columns.length > MAX_COLUMNS)
    throw new ChurnstreamError('too_large', `The table has more than ${MAX_COLUMNS} columns`);
  const leftOut = new Map<string, string[]>();
  const leaveOut = (reason: string, name: string): [] => {
    leftOut.set(reason, [...(leftOut.get(reason) ?? []), name]);
    return [];
  };
  const numeric: { name: string; values: Float64Array }[] = [];

  const inputs = columns.flatMap((column): Input | [] => {
    const { name } = column;
    const kept = choices.keep.has(name);
    const profile = profileOf(column, choices.categorical.has(name) ? 'category' : kept ? 'usable' : undefined);
    notes.push(...mixedCellNotes(column, profile, lines));
    if (profile.kind === 'category') {
      const categories = profile.counts.slice(0, MAX_CATEGORIES).map(({ value }) => value);
      if (profile.counts.length > MAX_CATEGORIES)
        notes.push(
          `Of ${formatCount(profile.counts.length)} values of ${name}, the ${MAX_CATEGORIES} commonest are told apart.`,
        );
      return { name, categories, typical: categories[0] };
    }
    if (profile.kind !== 'number') return leaveOut(REASONS[profile.kind], name);
    const { values } = profile;
    const original = choices.dropCopies && !kept && numeric.find((other) => isCopy(values, other.values));
    if (original) return leaveOut('copies of other columns', `${name} (${original.name})`);
    numeric.push({ name, values });
    return { name, categories: null, typical: quantile(sortedPresent(values), 0.5) };
  });

  const reasons = [...leftOut].map(([reason, names]) => `Left out as ${reason}: ${listed(names)}.`);
  if (inputs.length === 0)
    throw new ChurnstreamError('bad_input', `No column is left to learn from. ${reasons.join(' ')}`.trim());
  notes.push(...reasons);
  return inputs;
}

/** The frame's rows as a model with these inputs takes them. */
export function encodeRows(frame: Frame, inputs: InputColumn[], remarks?: Remarks): Row[] {
  const rows = frame.lines.map(() => new Float64Array(inputs.length));
  inputs.forEach((input, column) => {
    const { name, cells } = requireColumn(frame, input.name, 'the model needs');
    const encode = encoderOf(input);
    for (let row = 0; row < rows.length; row++) rows[row][column] = encode(cells[row]);
    const unknown = remarks ? cells.filter((cell, row) => Number.isNaN(rows[row][column]) && !isMissing(cell)) : [];
    if (unknown.length === 0) return;
    const what = input.categories ? 'a category that the model does not know' : 'no number';
    remarks?.[unknown.length > rows.length / 10 ? 'warnings' : 'notes'].push(
      `In ${formatCount(unknown.length)} of ${formatCount(rows.length)} rows to score, ${name} holds ${what}, such as "${unknown[0]}". It counts as missing.`,
    );
  });
  const blank = frame.lines.filter((_, row) => rows[row].every(Number.isNaN));
  if (blank.length > 0)
    remarks?.warnings.push(
      `Rows with no usable value are scored all the same (${formatCount(blank.length)}), such as line ${blank[0]}.`,
    );
  return rows;
}
