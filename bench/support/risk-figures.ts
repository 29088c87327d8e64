import { brier } from '../../src/core/evaluation/losses.js';
import { rocAuc } from '../../src/core/evaluation/ranking.js';

/** NaN where there are too few observations for the figure. */
export interface RiskFigures {
  rocAuc: number;
  riskOverRate: number;
  /** Against giving everybody the true rate, which is known only in hindsight. */
  brierSkill: number;
}

export const mean = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;

export function riskFiguresOf(risks: number[], labels: number[]): RiskFigures {
  const rate = mean(labels);
  return {
    rocAuc: rocAuc(risks, labels) ?? NaN,
    riskOverRate: mean(risks) / rate,
    brierSkill: 1 - (brier(risks, labels) ?? NaN) / (rate * (1 - rate)),
  };
}
