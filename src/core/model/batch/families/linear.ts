import { z } from 'zod';
import type { LogisticData, LogisticFit } from '../../logistic.js';
import { dot } from '../../quadratic.js';
import { fitScaling, oneHotWidth, type Scaling, scalingSchema, writeOneHot } from '../scaling.js';
import { rounded } from '../statistics.js';
import { weightSchema } from '../weight-schema.js';
import type { Family, Params } from './family.js';

export interface LinearState extends LogisticFit {
  scaling: Scaling;
}

interface LinearLearner extends Pick<Family, 'classWeighted' | 'parameters'> {
  solve(data: Required<LogisticData>, params: Params): LogisticFit;
}

/** What the linear models share: the inputs, the state and the scoring. They differ in how they find the weights. */
export function linearFamily({ classWeighted, parameters, solve }: LinearLearner): Family<LinearState> {
  return {
    classWeighted,
    /** `logs` is 1 to put heavy-tailed columns on a logarithmic scale. */
    parameters: { logs: { tries: [1, 0], min: 0, max: 1 }, ...parameters },
    fit(examples, params) {
      const { rows, labels, weights } = examples;
      const scaling = fitScaling(examples, params.logs > 0);
      const width = oneHotWidth(scaling);
      const inputs = new Float64Array(rows.length * width);
      for (const [index, row] of rows.entries()) writeOneHot(scaling, row, inputs, index * width);
      const fit = solve({ inputs, width, labels, weights }, params);
      return { scaling, intercept: rounded(fit.intercept), weights: fit.weights.map(rounded) };
    },
    scorer({ scaling, intercept, weights }) {
      const inputs = new Float64Array(weights.length);
      return (row) => {
        writeOneHot(scaling, row, inputs, 0);
        return intercept + dot(weights, inputs, 0);
      };
    },
    schema: (columnCount) =>
      z
        .object({ scaling: scalingSchema(columnCount), intercept: weightSchema, weights: z.array(weightSchema) })
        .refine(
          ({ scaling, weights }) => weights.length === oneHotWidth(scaling),
          'it needs one weight for each input',
        ),
  };
}

/** The rows with a last input of 1, whose weight is the intercept. */
export function withConstant({ inputs, width, labels }: LogisticData): Float64Array[] {
  return Array.from({ length: labels.length }, (_, row) => {
    const extended = new Float64Array(width + 1).fill(1);
    extended.set(inputs.subarray(row * width, (row + 1) * width));
    return extended;
  });
}

export const splitIntercept = (weights: number[]): LogisticFit => ({
  intercept: weights[weights.length - 1],
  weights: weights.slice(0, -1),
});
