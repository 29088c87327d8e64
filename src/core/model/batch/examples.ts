/** What a model needs to know of a column. */
export interface InputColumn {
  name: string;
  /** The values of a categorical column, commonest first; null for a numeric one. */
  categories: string[] | null;
}

/** One number for each column: its value, or its category's position. NaN is missing, or a category never seen. */
export type Row = Float64Array;

/** Labelled rows, as every model takes them. */
export interface Examples {
  columns: InputColumn[];
  rows: Row[];
  labels: number[];
  weights: number[];
}

export const pick = <Item>(items: ArrayLike<Item>, positions: number[]): Item[] => positions.map((at) => items[at]);

export const positionsOf = (items: { length: number }): number[] => Array.from({ length: items.length }, (_, at) => at);

export function subset({ columns, rows, labels, weights }: Examples, positions: number[]): Examples {
  return { columns, rows: pick(rows, positions), labels: pick(labels, positions), weights: pick(weights, positions) };
}

export function columnValues(rows: Row[], column: number): Float64Array {
  const values = new Float64Array(rows.length);
  for (let row = 0; row < rows.length; row++) values[row] = rows[row][column];
  return values;
}

/** The weighted share of rows that churn. */
export function churnShare({ labels, weights }: Examples): number {
  let churned = 0;
  let total = 0;
  labels.forEach((label, row) => {
    churned += label * weights[row];
    total += weights[row];
  });
  return churned / total;
}
