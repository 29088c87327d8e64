import { z } from 'zod';
import { ChurnstreamError } from '../../support/errors.js';
import type { Feature } from '../features/catalog.js';
import type { Summary } from '../features/summary.js';
import type { ModelInputs } from './inputs/inputs.js';
import { logit, sigmoid } from './logistic.js';
import type { LogisticModel } from './online/learner.js';
import { explain, reasonSchema as logisticReasonSchema, riskOf } from './online/score.js';

// A workbench model can also use text columns, and missing values.
const figure = z.union([z.number(), z.string(), z.null()]);

export const reasonSchema = logisticReasonSchema.extend({
  value: figure.describe("The user's own figure, as in the text"),
  typical: figure.describe("A typical user's figure"),
});
export type Reason = z.infer<typeof reasonSchema>;

export interface Explanation {
  /** Log-odds. With the reasons' contributions it adds up to the log-odds of the risk. */
  baseline: number;
  reasons: Reason[];
}

/** The two kinds of model, as the pipeline uses them. */
export interface RiskModel {
  /** `row` is the summary's model inputs, written once for all models. */
  risk(summary: Summary, row: Float32Array): number;
  explain(summary: Summary): Explanation;
}

/** Refuses a model whose weights are for other inputs. */
export function logisticRiskModel(model: LogisticModel, inputs: ModelInputs): RiskModel {
  const [had, has] = [model.inputNames, inputs.names];
  if (String(had) !== String(has)) {
    const odd = [...had, ...has].find((name) => had.includes(name) !== has.includes(name)) ?? 'their order';
    throw new ChurnstreamError(
      'bad_input',
      `The model's inputs differ from this stream's (${odd}). Make it with the same config.`,
    );
  }
  return { risk: (_summary, row) => riskOf(model, row), explain: (summary) => explain(model, inputs, summary) };
}

const shown = (value: unknown): string =>
  typeof value === 'number' ? String(+value.toFixed(2)) : String(value ?? 'none');

export async function workbenchRiskModel(saved: unknown, features: Feature[], offset = 0): Promise<RiskModel> {
  const { loadModel, parseSavedModel } = await import('./batch/saved-model.js');
  const model = loadModel(parseSavedModel(saved));
  const used = model.columns.map((column) => {
    const feature = features.find(({ name }) => name === column);
    if (feature) return feature;
    throw new ChurnstreamError(
      'bad_input',
      `The model uses the column ${column}, which is not one of this stream's features. Train it on a table from backtest --table.`,
    );
  });
  const rowOf = (summary: Summary) => used.map((feature) => feature.read(summary));
  return {
    risk: (summary) => sigmoid(logit(model.risk(rowOf(summary))) + offset),
    explain(summary) {
      const { baseline, contributions } = model.explain(rowOf(summary));
      const reasons = contributions.map(({ column, value, typical, contribution }): Reason => {
        const { meaning } = used[model.columns.indexOf(column)];
        const text = `${meaning}: ${shown(value)}; typical is ${shown(typical)}`;
        return { feature: column, text, value, typical, contribution };
      });
      return { baseline: baseline + offset, reasons: reasons.sort((a, b) => b.contribution - a.contribution) };
    },
  };
}
