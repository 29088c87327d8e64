import { SHIFT_AFTER_MS } from '../../src/analysis/simulator/scenarios.js';
import type { SimulateOptions } from '../../src/analysis/simulator/simulate.js';
import { brier } from '../../src/core/evaluation/losses.js';
import { rocAuc } from '../../src/core/evaluation/ranking.js';
import { DAY_MS } from '../../src/support/time.js';
import { HORIZON_DAYS, observe, risksWithoutForgetting } from './observations.js';
import { peerRisks } from './peer-risks.js';

export const OURS = 'churnstream';
export const NEVER_FORGETS = 'churnstream, never forgetting';

/** NaN where a run is too small for the figure. */
export interface Figures {
  rocAuc: number;
  /** From the first day on which a model can have learned from outcomes after the shift. */
  lateRocAuc: number;
  riskOverRate: number;
  brierSkill: number;
}

/** Each model's figures on one simulated log. */
export type Contest = Record<string, Figures>;

/** Scores every model on the observations for which all of them gave a risk. */
export async function runContest(options: SimulateOptions): Promise<Contest> {
  const observed = await observe(options);
  const { cohorts } = observed;
  const models: [string, ArrayLike<number>][] = [
    [OURS, cohorts.flatMap(({ risks }) => [...risks])],
    [NEVER_FORGETS, risksWithoutForgetting(observed)],
    ...peerRisks(observed),
  ];
  const labels = cohorts.flatMap((cohort) => [...cohort.labels]);
  // The first cohort is observed one day into the log.
  const ages = cohorts.flatMap(({ day, size }) => new Array<number>(size).fill(day - cohorts[0].day + 1));
  const shared = [...labels.keys()].filter((row) => models.every(([, risks]) => !Number.isNaN(risks[row])));
  const late = shared.filter((row) => ages[row] >= SHIFT_AFTER_MS / DAY_MS + HORIZON_DAYS);
  const pick = (values: ArrayLike<number>, rows = shared): number[] => rows.map((row) => values[row]);
  const meanOf = (values: ArrayLike<number>): number => pick(values).reduce((a, b) => a + b, 0) / shared.length;
  const rate = meanOf(labels);
  const figuresOf = (risks: ArrayLike<number>): Figures => ({
    rocAuc: rocAuc(pick(risks), pick(labels)) ?? NaN,
    lateRocAuc: rocAuc(pick(risks, late), pick(labels, late)) ?? NaN,
    riskOverRate: meanOf(risks) / rate,
    brierSkill: 1 - (brier(pick(risks), pick(labels)) ?? NaN) / (rate * (1 - rate)),
  });
  return Object.fromEntries(models.map(([name, risks]) => [name, figuresOf(risks)]));
}
