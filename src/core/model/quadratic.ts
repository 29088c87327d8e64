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

export const scaled = ({ curvature, pull }: Quadratic, scale: number): Quadratic => ({
  curvature: curvature.map((value) => value * scale),
  pull: pull.map((value) => value * scale),
});

/** Adds the penalty ½·Σ strengths[i]·w[i]². */
export function penalised({ curvature, pull }: Quadratic, strengths: readonly number[]): Quadratic {
  const sum = { curvature: curvature.slice(), pull };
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

/** A singular quadratic gets just enough ridge to have an answer. */
function solve({ curvature, pull }: Quadratic): { weights: number[]; logDeterminant: number } {
  const width = pull.length;
  if (width === 0) return { weights: [], logDeterminant: 0 };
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
    if (!weights.every(Number.isFinite)) continue;
    const diagonal = factors.lowerTriangularMatrix.diag();
    return { weights, logDeterminant: diagonal.reduce((sum, value) => sum + 2 * Math.log(value), 0) };
  }
  return { weights: zeros(width), logDeterminant: 0 };
}

/** The weights at which the quadratic is least. */
export const minimumOf = (quadratic: Quadratic): number[] => solve(quadratic).weights;

/** How much likelier the rows behind a loss are under a normal prior with these precisions than at zero weights, in nats. */
export function logEvidenceOf(loss: Quadratic, precisions: readonly number[]): number {
  const { weights, logDeterminant } = solve(penalised(loss, precisions));
  return (dot(weights, loss.pull) + precisions.reduce((sum, value) => sum + Math.log(value), -logDeterminant)) / 2;
}
