import { CholeskyDecomposition, Matrix } from 'ml-matrix';
import { z } from 'zod';

/** The function ½·wᵀ·curvature·w − pull·w, which stands in for the loss of rows that are no longer kept. */
export const quadraticSchema = z.object({
  /** The lower triangle of a symmetric matrix, row by row. */
  curvature: z.array(z.number()),
  pull: z.array(z.number()),
});
export type Quadratic = z.infer<typeof quadraticSchema>;

/** Where row `row` of a lower triangle begins. */
export const rowStart = (row: number): number => (row * (row + 1)) / 2;

export const zeros = (length: number): number[] => new Array<number>(length).fill(0);

export const flatQuadratic = (width: number): Quadratic => ({ curvature: zeros(rowStart(width)), pull: zeros(width) });

/** The dot product of `weights` and the row that begins at `at`. */
export function dot(weights: readonly number[], values: ArrayLike<number>, at = 0): number {
  let sum = 0;
  for (let i = 0; i < weights.length; i++) sum += weights[i] * values[at + i];
  return sum;
}

export const mix = (a: readonly number[], aShare: number, b: readonly number[], bShare: number): number[] =>
  a.map((value, i) => aShare * value + bShare * b[i]);

export function mixQuadratics(a: Quadratic, aShare: number, b: Quadratic, bShare: number): Quadratic {
  return { curvature: mix(a.curvature, aShare, b.curvature, bShare), pull: mix(a.pull, aShare, b.pull, bShare) };
}

/** Adds the penalty ½·Σ strengths[i]·w[i]² to a quadratic scaled by `scale`. */
export function penalised({ curvature, pull }: Quadratic, strengths: readonly number[], scale = 1): Quadratic {
  const sum = { curvature: curvature.map((value) => value * scale), pull: pull.map((value) => value * scale) };
  strengths.forEach((strength, i) => {
    sum.curvature[rowStart(i) + i] += strength;
  });
  return sum;
}

export function times(curvature: readonly number[], weights: readonly number[]): number[] {
  const product = zeros(weights.length);
  for (let row = 0, at = 0; row < weights.length; row++) {
    for (let column = 0; column < row; column++, at++) {
      product[row] += curvature[at] * weights[column];
      product[column] += curvature[at] * weights[row];
    }
    product[row] += curvature[at++] * weights[row];
  }
  return product;
}

export const valueAt = ({ curvature, pull }: Quadratic, weights: readonly number[]): number =>
  dot(weights, times(curvature, weights)) / 2 - dot(weights, pull);

/** The weights at which the quadratic is least. A singular one gets just enough ridge to have an answer. */
export function minimumOf({ curvature, pull }: Quadratic): number[] {
  const width = pull.length;
  if (width === 0) return [];
  const matrix = new Matrix(width, width);
  for (let ridge = 1e-10; ridge < 1e3; ridge *= 1000) {
    for (let row = 0, at = 0; row < width; row++) {
      for (let column = 0; column < row; column++, at++) {
        matrix.set(row, column, curvature[at]).set(column, row, curvature[at]);
      }
      matrix.set(row, row, curvature[at++] * (1 + ridge) + ridge);
    }
    if (!matrix.isSymmetric()) break;
    const factors = new CholeskyDecomposition(matrix);
    if (!factors.isPositiveDefinite()) continue;
    const weights = factors.solve(Matrix.columnVector(pull)).to1DArray();
    if (weights.every(Number.isFinite)) return weights;
  }
  return zeros(width);
}
