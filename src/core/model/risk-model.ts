import type { Feature } from '../features/catalog.js';
import type { Summary } from '../features/summary.js';
import type { InputCatalog } from './inputs/inputs.js';
import { peerFinder } from './inputs/peers.js';
import { logit, sigmoid } from './logistic.js';
import type { LogisticModel } from './online/model.js';
import { explain, type Reason, riskOf } from './online/score.js';

export interface Explanation {
  /** Log-odds. With the reasons' contributions it adds up to the log-odds of the risk. */
  baseline: number;
  reasons: Reason[];
}

/** The two kinds of model, as the pipeline uses them. */
export interface RiskModel {
  risk(summary: Summary): number;
  explain(summary: Summary): Explanation;
}

/** An input that the config no longer has is unknown, so a model goes on serving until the next is learned. */
export function logisticRiskModel(model: LogisticModel, catalog: InputCatalog): RiskModel {
  const inputs = catalog.named(model.inputNames);
  const peersOf = peerFinder(model.peers, inputs.inputs, catalog.attributes);
  return {
    risk: (summary) => riskOf(model, inputs.rowOf(summary), peersOf(summary.attributes)),
    explain: (summary) => explain(model, inputs, summary, peersOf(summary.attributes)),
  };
}

const shown = (value: unknown): string =>
  typeof value === 'number' ? String(+value.toFixed(2)) : String(value ?? 'none');

/** A column that the config no longer has is a missing value. */
export async function workbenchRiskModel(saved: unknown, features: Feature[], offset = 0): Promise<RiskModel> {
  const { loadModel, parseSavedModel } = await import('./batch/saved-model.js');
  const model = loadModel(parseSavedModel(saved));
  const used = model.columns.map(
    (column) => features.find(({ name }) => name === column) ?? { meaning: column, read: () => null },
  );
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
