import type { Values } from './ranking.js';

function meanLoss(lossOf: (riskOfOutcome: number) => number) {
  return (risks: Values, labels: Values, weights?: Values): number | null => {
    let loss = 0;
    let total = 0;
    for (let row = 0; row < risks.length; row++) {
      const weight = weights?.[row] ?? 1;
      loss += weight * lossOf(labels[row] ? risks[row] : 1 - risks[row]);
      total += weight;
    }
    return total > 0 ? loss / total : null;
  };
}

/** Mean negative log-likelihood, in nats. A certain miss costs 36, not infinity. Null without rows. */
export const logLoss = meanLoss((risk) => -Math.log(Math.max(risk, Number.EPSILON)));

/** Mean squared difference between risk and outcome. Null without rows. */
export const brier = meanLoss((risk) => (1 - risk) ** 2);
