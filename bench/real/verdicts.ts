import { formatCount, textTable } from '../../src/support/format.js';
import { signed, type Verdict, verdictOf } from '../support/checks.js';
import type { RiskFigures } from '../support/risk-figures.js';
import type { Contest } from './contest.js';
import type { Audit, RealLog } from './oracle.js';

/** The floor is the best of the refits that come with the data. Missing the aim does not fail a run. */
const ROC_AUC: Record<RealLog, { floor: number; aim: number }> = {
  'oulad-2013B': { floor: 0.764, aim: 0.785 },
  'oulad-2013J': { floor: 0.803, aim: 0.82 },
  retail: { floor: 0.768, aim: 0.78 },
};
const CALIBRATED = { low: 0.9, high: 1.1 };

const cellsOf = ({ rocAuc, riskOverRate, brierSkill }: RiskFigures): string[] => [
  rocAuc.toFixed(4),
  riskOverRate.toFixed(4),
  brierSkill.toFixed(4),
];

/** One log's table and checks. */
export function judge(log: RealLog, { observations, faults }: Audit, { baseRate, ours, peers }: Contest): Verdict {
  const heading = `${log}: ${formatCount(observations)} observations, base rate ${(100 * baseRate).toFixed(2)}%`;
  const table = textTable([
    ['Model', 'ROC-AUC', 'Risk ÷ rate', 'Brier skill', 'ROC-AUC, ours less theirs', '95% interval'],
    ['churnstream', ...cellsOf(ours), '', ''],
    ...peers.map((peer) => [
      peer.name,
      ...cellsOf(peer),
      signed(ours.rocAuc - peer.rocAuc),
      peer.ourLead.map(signed).join(' to '),
    ]),
  ]);
  const { floor, aim } = ROC_AUC[log];
  const { low, high } = CALIBRATED;
  const [rocAuc, riskOverRate, brierSkill] = cellsOf(ours);
  const aimText = `the aim of ${aim.toFixed(3)} is ${ours.rocAuc >= aim ? 'reached' : 'not reached'}`;
  const faultCounts = Object.entries(faults).map(([fault, count]) => `${formatCount(count)} ${fault}`);
  return verdictOf(`${heading}\n${table}`, [
    [ours.rocAuc >= floor, `ROC-AUC ${rocAuc} against a floor of ${floor}; ${aimText}`],
    [
      ours.riskOverRate >= low && ours.riskOverRate <= high,
      `mean risk ${riskOverRate} times the true rate, against ${low} to ${high}`,
    ],
    [ours.brierSkill > 0, `Brier skill ${brierSkill}, which must be positive`],
    [Object.values(faults).every((count) => count === 0), `the oracle's observations: ${faultCounts.join(', ')}`],
  ]);
}
