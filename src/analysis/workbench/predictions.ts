import { readFile } from 'node:fs/promises';
import { logOddsScorer } from '../../core/model/batch/families/blend.js';
import { parseSavedModel, type SavedModel } from '../../core/model/batch/saved-model.js';
import { sigmoid } from '../../core/model/logistic.js';
import { csvLine } from '../../support/csv.js';
import { ChurnstreamError, messageOf } from '../../support/errors.js';
import { type Frame, findColumn, type Remarks } from './data/frame.js';
import { encodeRows } from './data/inputs.js';
import { isNamedLikeId } from './data/kinds.js';
import { TIME_COLUMN } from './data/times.js';
import { wholeHistoryModelWarning } from './explore/whole-history.js';

export async function readSavedModel(path: string): Promise<SavedModel> {
  try {
    return parseSavedModel(JSON.parse(await readFile(path, 'utf8')));
  } catch (error) {
    const code = error instanceof ChurnstreamError ? error.code : 'bad_input';
    throw new ChurnstreamError(code, `Cannot read the model ${path}: ${messageOf(error)}`);
  }
}

export function scoreFrame(saved: SavedModel, frame: Frame, remarks: Remarks): number[] {
  const { columns, categories, blend, horizonDays } = saved;
  const cutShort = horizonDays === null && wholeHistoryModelWarning(columns);
  if (cutShort) remarks.warnings.push(cutShort);
  const inputs = columns.map((name, column) => ({ name, categories: categories[column] }));
  return encodeRows(frame, inputs, remarks).map(logOddsScorer(blend)).map(sigmoid);
}

/**
 * `score` and `prediction` for each row, then the columns that say whose row it is. Rows picked out of a longer table
 * also get their `line` in it.
 */
export function predictionsCsv(saved: SavedModel, frame: Frame, risks: number[], withLines = false): string {
  const inputs = new Set(saved.columns.map((name) => findColumn(frame, name)));
  const time = findColumn(frame, TIME_COLUMN);
  const keys = frame.columns.filter((column) => !inputs.has(column) && (column === time || isNamedLikeId(column.name)));
  if (withLines) keys.push({ name: 'line', cells: frame.lines });
  const lines = risks.map((risk, row) =>
    csvLine([risk, risk >= saved.threshold, ...keys.map(({ cells }) => cells[row])]),
  );
  return csvLine(['score', 'prediction', ...keys.map(({ name }) => name)]) + lines.join('');
}
