import { z } from 'zod';
import type { Summary } from '../../features/summary.js';
import type { ModelInputs } from '../inputs/inputs.js';
import type { Input } from '../inputs/shapes.js';
import { sigmoid } from '../logistic.js';
import { dot } from '../quadratic.js';
import type { LogisticModel } from './learner.js';

const figure = z.union([z.number(), z.string(), z.null()]);

export const reasonSchema = z.object({
  feature: z.string().describe('The model input that the text quotes'),
  text: z.string(),
  value: figure.describe("The user's own figure, as in the text"),
  typical: figure.describe("A typical user's figure"),
  contribution: z.number().describe('What this input and those on the same subject add to the log-odds'),
});
export type Reason = z.infer<typeof reasonSchema>;

/** The probability for the row that begins at `at`, strictly between 0 and 1. An unknown input counts as typical. */
export function riskOf({ intercept, weights, typical }: LogisticModel, inputs: Float32Array, at = 0): number {
  let sum = 0;
  for (let i = 0; i < weights.length; i++)
    sum += weights[i] * (Number.isNaN(inputs[at + i]) ? typical[i] : inputs[at + i]);
  return sigmoid(intercept + sum);
}

const tidy = (figure: number): number => (figure > 1e-5 ? Math.min(figure, Number.MAX_SAFE_INTEGER) : 0);

/** Two digits at least. `Intl` and `toPrecision` are slow enough to show in a request. */
function shown(figure: number): string {
  if (figure >= 999.5) return String(Math.round(figure)).replace(/\B(?=(\d{3})+$)/g, ',');
  if (figure < 0.01) return figure === 0 ? '0' : String(+figure.toPrecision(2));
  const scale = figure >= 10 ? 1 : figure >= 1 ? 10 : figure >= 0.1 ? 100 : 1000;
  return String(Math.round(figure * scale) / scale);
}

/** The plainest input that carries a fair part of the total, so that the words agree with the direction. */
function clearestOf(members: number[], pushes: number[], total: number): number {
  let largest = -Infinity;
  for (const member of members) largest = Math.max(largest, pushes[member] / total);
  const fair = Math.min(1 / 3, largest);
  return members.find((member) => pushes[member] / total >= fair) ?? members[0];
}

type Telling = Pick<Reason, 'text' | 'value' | 'typical'>;

function tellFigure(input: Input, typicalInput: number, summary: Summary): Telling {
  const value = tidy(input.figure(summary));
  const typical = tidy(input.figureOf(typicalInput));
  return { text: input.describe(shown(value), shown(typical)), value, typical };
}

/** Typical is the value that most users have, or else the median number. Text may have neither. */
function tellAttribute(members: { input: Input; typical: number }[], summary: Summary): Telling {
  const { name, index } = members[0].input.attribute as NonNullable<Input['attribute']>;
  const value = summary.attributes[index];
  const number = members.find(({ input }) => input.attribute?.value === undefined);
  const common = members.find((member) => member !== number && member.typical === 1);
  const median = number && +number.input.figureOf(number.typical).toPrecision(5);
  const typical = (common ? common.input.attribute?.value : median) ?? null;
  const comparison = typical === null || typical === value ? '' : `; typical is ${typical}`;
  return { text: `${name} is ${value ?? 'not known'}${comparison}`, value, typical };
}

/**
 * The baseline is the log-odds of a user who is typical in everything, and with the contributions it adds up to this
 * user's. The strongest push upwards comes first. A subject in which the user is typical gives no reason.
 */
export function explain(
  model: LogisticModel,
  { names, inputs, subjects, rowOf }: ModelInputs,
  summary: Summary,
): { baseline: number; reasons: Reason[] } {
  const row = rowOf(summary);
  const pushes = model.weights.map((weight, i) => weight * (row[i] - model.typical[i]) || 0);
  const reasons: Reason[] = [];
  for (const members of subjects) {
    let contribution = 0;
    for (const member of members) contribution += pushes[member];
    if (contribution === 0) continue;
    const chosen = clearestOf(members, pushes, contribution);
    const telling = inputs[chosen].attribute
      ? tellAttribute(
          members.map((member) => ({ input: inputs[member], typical: model.typical[member] })),
          summary,
        )
      : tellFigure(inputs[chosen], model.typical[chosen], summary);
    reasons.push({ feature: names[chosen], ...telling, contribution });
  }
  reasons.sort((a, b) => b.contribution - a.contribution);
  return { baseline: model.intercept + dot(model.weights, model.typical), reasons };
}

export function weightsOf({ intercept, inputNames, weights }: LogisticModel): {
  intercept: number;
  weights: Record<string, number>;
} {
  return { intercept, weights: Object.fromEntries(inputNames.map((name, i) => [name, weights[i]])) };
}
