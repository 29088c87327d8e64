import { mean, type RiskFigures, riskFiguresOf } from '../support/risk-figures.js';
import { type Interval, leadIntervals } from './bootstrap.js';
import type { Scored } from './oracle.js';

const PEER_FAMILIES = ['LightGBM', 'logistic'];

export interface Contest {
  baseRate: number;
  ours: RiskFigures;
  peers: (RiskFigures & { name: string; ourLead: Interval })[];
}

/** Each kind of peer gets its better half-life in hindsight, which no live model could. */
export function runContest({ risks, labels, userIds }: Scored, peerRisks: [string, number[]][]): Contest {
  const entrants = peerRisks.map(([name, theirs]) => ({ name, theirs, figures: riskFiguresOf(theirs, labels) }));
  const bestFirst = entrants.sort((a, b) => b.figures.rocAuc - a.figures.rocAuc);
  const best = PEER_FAMILIES.map((family) => bestFirst.filter(({ name }) => name.startsWith(family))[0]);
  const bestRisks = best.map(({ theirs }) => theirs);
  const leads = leadIntervals(risks, bestRisks, labels, userIds);
  return {
    baseRate: mean(labels),
    ours: riskFiguresOf(risks, labels),
    peers: best.map(({ name, figures }, i) => ({ name, ...figures, ourLead: leads[i] })),
  };
}
