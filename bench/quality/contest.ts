import { SHIFT_AFTER_MS } from '../../src/analysis/simulator/scenarios.js';
import type { SimulateOptions } from '../../src/analysis/simulator/simulate.js';
import { rocAuc } from '../../src/core/evaluation/ranking.js';
import { DAY_MS } from '../../src/support/time.js';
import { type RiskFigures, riskFiguresOf } from '../support/risk-figures.js';
import { HORIZON_DAYS, type LabelledObservation, observe } from './observations.js';
import { peerRisks } from './peer-risks.js';

export const OURS = 'churnstream';
export const NEVER_FORGETS = 'churnstream, never forgetting';

/** The first day on which a model can have learned from outcomes after the shift. */
export const LATE_FROM_DAY = SHIFT_AFTER_MS / DAY_MS + HORIZON_DAYS;

export interface Figures extends RiskFigures {
  lateRocAuc: number;
}

/** Each model's figures on one simulated log. */
export type Contest = Record<string, Figures>;

type Entrant = [name: string, risks: ArrayLike<number>];

const risksOf = (observations: LabelledObservation[]): number[] => observations.map(({ risk }) => risk);

async function rivalsOn(options: SimulateOptions, observations: LabelledObservation[]): Promise<Entrant[]> {
  const peers = peerRisks(observations);
  // It takes a second run of the engine, and only a shift gives a reason to forget.
  if (options.scenario !== 'shift') return peers;
  return [[NEVER_FORGETS, risksOf(await observe(options, { forgetting: 'none' }))], ...peers];
}

/** Scores every model on the observations for which all of them gave a risk. */
export async function runContest(options: SimulateOptions, withPeers: boolean): Promise<Contest> {
  const observations = await observe(options);
  const rivals = withPeers ? await rivalsOn(options, observations) : [];
  const models: Entrant[] = [[OURS, risksOf(observations)], ...rivals];
  const labels = observations.map(({ label }) => label);
  const shared = [...labels.keys()].filter((row) => models.every(([, risks]) => !Number.isNaN(risks[row])));
  // The first observations are made one day into the log.
  const late = shared.filter((row) => observations[row].day - observations[0].day + 1 >= LATE_FROM_DAY);
  const pick = (values: ArrayLike<number>, rows: number[]): number[] => rows.map((row) => values[row]);
  const figuresOf = (risks: ArrayLike<number>): Figures => ({
    ...riskFiguresOf(pick(risks, shared), pick(labels, shared)),
    lateRocAuc: rocAuc(pick(risks, late), pick(labels, late)) ?? NaN,
  });
  return Object.fromEntries(models.map(([name, risks]) => [name, figuresOf(risks)]));
}
