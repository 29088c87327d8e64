import { z } from 'zod';
import type { Summary } from '../features/summary.js';
import type { ModelInputs } from './inputs.js';
import type { LogisticModel } from './learner.js';
import { sigmoid } from './logistic.js';
import { dot } from './quadratic.js';

export const reasonSchema = z.object({
  feature: z.string().describe('What the reason is about'),
  text: z.string(),
  value: z.number().describe("The user's own figure, as in the text"),
  typical: z.number().describe("The median user's figure"),
  contribution: z.number().describe('What it adds to the log-odds of the risk'),
});
export type Reason = z.infer<typeof reasonSchema>;

/** The probability for the row that begins at `at`, strictly between 0 and 1. */
export const riskOf = (model: LogisticModel, inputs: Float32Array, at = 0): number =>
  sigmoid(model.intercept + dot(model.weights, inputs, at));

/** The baseline is the log-odds of a user who is typical in everything. With the contributions it adds up to this user's. */
export function explain(
  model: LogisticModel,
  modelInputs: ModelInputs,
  summary: Summary,
): { baseline: number; reasons: Reason[] } {
  const row = new Float32Array(modelInputs.names.length);
  modelInputs.write(summary, row, 0);
  const reasons = modelInputs.inputs.map((input, i): Reason => {
    const [value, typical] = [input.figure(summary), input.figureOf(model.typical[i])];
    const text = `${value.toFixed(1)} ${input.unit}; typical is ${typical.toFixed(1)}`;
    return { feature: input.name, text, value, typical, contribution: model.weights[i] * (row[i] - model.typical[i]) };
  });
  return {
    baseline: model.intercept + dot(model.weights, model.typical),
    reasons: reasons.sort((a, b) => b.contribution - a.contribution),
  };
}

export function weightsOf({ intercept, inputNames, weights }: LogisticModel): {
  intercept: number;
  weights: Record<string, number>;
} {
  return { intercept, weights: Object.fromEntries(inputNames.map((name, i) => [name, weights[i]])) };
}
