import type { Feature } from '../features/catalog.js';
import type { Summary } from '../features/summary.js';
import type { InputCatalog } from './inputs/inputs.js';
import { peerFinder } from './inputs/peers.js';
import { logit, sigmoid } from './logistic.js';
import { explainerOf } from './online/explain.js';
import type { LogisticModel } from './online/model.js';
import { riskOf } from './online/score.js';
import type { Push } from './reasons/quote.js';
import type { Explanation } from './reasons/reason.js';
import { reasonsOf } from './reasons/reasons.js';
import { soleCounterFinder } from './reasons/subjects.js';

/** The two kinds of model, as the pipeline uses them. */
export interface RiskModel {
  risk(summary: Summary): number;
  explain(summary: Summary): Explanation;
}

/** An input that the config no longer has is unknown, so a model goes on serving until the next is learned. */
export function logisticRiskModel(model: LogisticModel, catalog: InputCatalog): RiskModel {
  const inputs = catalog.named(model.inputNames);
  const peersOf = peerFinder(model.peers, inputs.inputs, catalog.attributes);
  const risk: RiskModel['risk'] = (summary) => riskOf(model, inputs.rowOf(summary), peersOf(summary.attributes));
  return { risk, explain: explainerOf(model, inputs, peersOf, risk) };
}

const missingColumn = (name: string): Push['input'] & Pick<Feature, 'read'> => ({
  name,
  subject: name,
  quantity: { kind: 'unspoken' },
  read: () => null,
});

/** A column that the config no longer has is a missing value. */
export async function workbenchRiskModel(saved: unknown, features: Feature[], offset = 0): Promise<RiskModel> {
  const { loadModel, parseSavedModel } = await import('./batch/saved-model.js');
  const model = loadModel(parseSavedModel(saved));
  const used = model.columns.map((column) => features.find(({ name }) => name === column) ?? missingColumn(column));
  const rowOf = (summary: Summary) => used.map((feature) => feature.read(summary));
  const risk: RiskModel['risk'] = (summary) => sigmoid(logit(model.risk(rowOf(summary))) + offset);
  const soleCounterOf = soleCounterFinder(used);
  return {
    risk,
    explain(summary) {
      const { baseline, contributions } = model.explain(rowOf(summary));
      const pushes = contributions.map(({ value, typical, contribution }, i): Push => {
        const side = typeof value === 'number' && typeof typical === 'number' ? Math.sign(value - typical) : 0;
        return { input: used[i], contribution, typical, side };
      });
      const scene = { summary, soleCounter: soleCounterOf(summary), typicalEvents: 0, risk };
      return { baseline: baseline + offset, reasons: reasonsOf(pushes, scene) };
    },
  };
}
