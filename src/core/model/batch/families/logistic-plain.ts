import { createRequire } from 'node:module';
import { Matrix } from 'ml-matrix';
import { dot } from '../../quadratic.js';
import { linearFamily, splitIntercept, withConstant } from './linear.js';

/** The package has no types. */
interface PlainRegression {
  train(inputs: Matrix, labels: Matrix): void;
  classifiers: { weights: Matrix }[];
}
const LogisticRegression: new (options: { numSteps: number; learningRate: number }) => PlainRegression = createRequire(
  import.meta.url,
)('ml-logistic-regression');

/** The package transposes its inputs at every step, which takes about a third of its time. This does it once. */
function transposedOnce(rows: Float64Array[]): Matrix {
  const inputs = new Matrix(rows);
  const transposed = inputs.transpose();
  return Object.assign(inputs, { transpose: () => transposed });
}

/** The largest eigenvalue of XᵀX, by power iteration. */
function steepestCurvature(rows: Float64Array[]): number {
  let direction = Array.from(rows[0], (_, input) => Math.sqrt(input + 1));
  let length = 1;
  for (let step = 0; step < 20; step++) {
    const next = direction.map(() => 0);
    for (const row of rows) {
      const along = dot(direction, row, 0);
      for (let input = 0; input < row.length; input++) next[input] += along * row[input];
    }
    length = Math.hypot(...next);
    direction = next.map((value) => value / length);
  }
  return length;
}

/** ml-logistic-regression: plain gradient descent, without row weights or regularisation. */
export const logisticPlain = linearFamily({
  classWeighted: false,
  parameters: { logs: { tries: [1], min: 0, max: 1 }, steps: { tries: [150], min: 1, max: 1e6 } },
  solve(data, { steps }) {
    const rows = withConstant(data);
    // The loss curves by at most a quarter of that eigenvalue, so any rate below 8 ÷ it converges.
    const model = new LogisticRegression({ numSteps: steps, learningRate: 7 / steepestCurvature(rows) });
    model.train(transposedOnce(rows), Matrix.columnVector(Array.from(data.labels)));
    // Its classifier for a class scores "any other class", so the one for 0 scores churn.
    return splitIntercept(model.classifiers[0].weights.to1DArray());
  },
});
