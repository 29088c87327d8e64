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

/**
 * The lower Cholesky factor of the curvature with a ridge, or null if that is not positive definite. It works on the
 * triangle as it is stored, which at 120 inputs is several times as quick as ml-matrix.
 */
function factorOf(curvature: readonly number[], width: number, ridge: number): Float64Array | null {
  const factor = Float64Array.from(curvature);
  for (let row = 0; row < width; row++) {
    const at = rowStart(row);
    factor[at + row] += ridge * (factor[at + row] + 1);
    for (let column = 0, other = 0; column <= row; other += ++column) {
      let rest = factor[at + column];
      for (let i = 0; i < column; i++) rest -= factor[at + i] * factor[other + i];
      if (column === row && !(rest > 0)) return null;
      factor[at + column] = column === row ? Math.sqrt(rest) : rest / factor[other + column];
    }
  }
  return factor;
}

/** A singular quadratic gets just enough ridge to have an answer. */
function solve({ curvature, pull }: Quadratic): { weights: number[]; logDeterminant: number } {
  const width = pull.length;
  for (let ridge = 1e-10; ridge < 1e3; ridge *= 1000) {
    const factor = factorOf(curvature, width, ridge);
    if (!factor) continue;
    const weights = pull.slice();
    let logDeterminant = 0;
    for (let row = 0; row < width; row++) {
      for (let i = 0; i < row; i++) weights[row] -= factor[rowStart(row) + i] * weights[i];
      weights[row] /= factor[rowStart(row) + row];
      logDeterminant += 2 * Math.log(factor[rowStart(row) + row]);
    }
    for (let row = width - 1; row >= 0; row--) {
      weights[row] /= factor[rowStart(row) + row];
      for (let i = 0; i < row; i++) weights[i] -= factor[rowStart(row) + i] * weights[row];
    }
    if (weights.every(Number.isFinite)) return { weights, logDeterminant };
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
