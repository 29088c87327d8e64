import { rocAuc } from '../../../core/evaluation/ranking.js';
import { columnValues, type Examples, pick, positionsOf } from '../../../core/model/batch/examples.js';
import type { Scorer } from '../../../core/model/batch/families/family.js';
import { type Random, shuffle } from '../../../support/random.js';

/** ROC-AUC does not depend on the class balance, so an even sample gives the most precision for the time. */
const ROWS_PER_CLASS = 500;

export interface Importance {
  column: string;
  /** How much ROC-AUC is lost when the column's values are shuffled among the rows. */
  importance: number;
}

/** Permutation importance, highest first. It means the same for every family. */
export function importanceOf(scorer: Scorer, data: Omit<Examples, 'weights'>, random: Random): Importance[] {
  const shuffled = shuffle(positionsOf(data.rows), random);
  const chosen = [0, 1].flatMap((label) =>
    shuffled.filter((row) => data.labels[row] === label).slice(0, ROWS_PER_CLASS),
  );
  const labels = pick(data.labels, chosen);
  const rows = pick(data.rows, chosen).map((row) => row.slice());
  const intact = rocAuc(rows.map(scorer), labels);
  if (intact === null) return [];
  const setColumn = (column: number, values: Float64Array): void => {
    for (let row = 0; row < rows.length; row++) rows[row][column] = values[row];
  };
  return data.columns
    .map(({ name }, column) => {
      const values = columnValues(rows, column);
      setColumn(column, shuffle(values.slice(), random));
      const importance = intact - (rocAuc(rows.map(scorer), labels) ?? intact);
      setColumn(column, values);
      return { column: name, importance };
    })
    .sort((a, b) => b.importance - a.importance);
}
