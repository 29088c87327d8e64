import type { Cell } from '../../../core/model/batch/cells.js';
import { pick } from '../../../core/model/batch/examples.js';
import type { Warn } from '../../../input/containers/input-file.js';
import type { UnpackOptions } from '../../../input/formats/unpack.js';
import { normalizeKey, readTable } from '../../../input/tables/table.js';
import { ChurnstreamError } from '../../../support/errors.js';

export interface FrameColumn {
  name: string;
  cells: Cell[];
}

/** A table, column by column. */
export interface Frame {
  name: string;
  columns: FrameColumn[];
  /** Each row's line in its file. */
  lines: number[];
}

/** What the person should know about how their table was understood. */
export interface Remarks {
  notes: string[];
  warnings: string[];
}

export async function readFrame(path: string, options: UnpackOptions = {}, warn?: Warn): Promise<Frame> {
  const { columns, rows, lineOf } = await readTable(path, options, warn);
  const cellsOf = (column: number): Cell[] =>
    rows.map((row) => {
      const cell = row[column];
      return typeof cell === 'boolean' ? String(cell) : cell;
    });
  return {
    name: path === '-' ? 'standard input' : path,
    columns: columns.map((name, column) => ({ name, cells: cellsOf(column) })),
    lines: rows.map((_, row) => lineOf(row)),
  };
}

export const pickRows = ({ name, columns, lines }: Frame, rows: number[]): Frame => ({
  name,
  columns: columns.map((column) => ({ name: column.name, cells: pick(column.cells, rows) })),
  lines: pick(lines, rows),
});

/** Matches `Account length` to `Account_Length`, unless a column is spelled exactly as asked. */
export const findColumn = ({ columns }: Frame, name: string): FrameColumn | undefined =>
  columns.find((column) => column.name === name) ??
  columns.find((column) => normalizeKey(column.name) === normalizeKey(name));

export function listed(names: string[], limit = 12): string {
  const more = names.length > limit ? ` and ${names.length - limit} more` : '';
  return names.slice(0, limit).join(', ') + more;
}

/** `wantedBy` completes "which ...", as in "--label names". */
export function requireColumn(frame: Frame, name: string, wantedBy: string): FrameColumn {
  const column = findColumn(frame, name);
  if (column) return column;
  const known = listed(
    frame.columns.map((other) => other.name),
    100,
  );
  throw new ChurnstreamError('bad_input', `${frame.name} has no column "${name}", which ${wantedBy}. It has: ${known}`);
}
