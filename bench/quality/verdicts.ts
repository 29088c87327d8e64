import type { Scenario } from '../../src/analysis/simulator/scenarios.js';
import { textTable } from '../../src/support/format.js';
import { type Contest, type Figures, NEVER_FORGETS, OURS } from './contest.js';

const ALLOWED_BELOW_REFIT = 0.005;
const AIM_ABOVE_RIVER = 0.02;
const CALIBRATED = { low: 0.8, high: 1.25 };

const signed = (value: number): string => `${value >= 0 ? '+' : ''}${value.toFixed(4)}`;

/** One scenario's table and checks. Each peer gets its best setting in hindsight, which no live model could. */
export function judge(scenario: Scenario, contests: Contest[]): { text: string; passed: boolean } {
  const each = (name: string, figure: keyof Figures): number[] => contests.map((contest) => contest[name][figure]);
  const mean = (name: string, figure: keyof Figures = 'rocAuc'): number =>
    each(name, figure).reduce((sum, value) => sum + value) / contests.length;
  const names = Object.keys(contests[0]);
  const best = (family: RegExp): string =>
    names.filter((name) => family.test(name)).sort((a, b) => mean(b) - mean(a))[0];
  const [refit, river] = [best(/^(logistic|boosted)/), best(/^river/)];
  const [overRefit, overRiver] = [refit, river].map((peer) => mean(OURS) - mean(peer));
  const ratios = each(OURS, 'riskOverRate');
  const [lowest, highest] = [Math.min(...ratios), Math.max(...ratios)];
  const leastSkill = Math.min(...each(OURS, 'brierSkill'));
  const checks: [boolean, string][] = [
    [overRefit >= -ALLOWED_BELOW_REFIT, `ROC-AUC ${signed(overRefit)} against scikit-learn's best (${refit})`],
    [overRiver > 0, `ROC-AUC ${signed(overRiver)} against River's best (${river}); the aim is +${AIM_ABOVE_RIVER}`],
    [
      lowest >= CALIBRATED.low && highest <= CALIBRATED.high,
      `mean risk from ${lowest.toFixed(2)} to ${highest.toFixed(2)} times the true rate, over the seeds`,
    ],
    [leastSkill > 0, `Brier skill at least ${leastSkill.toFixed(4)} on every seed`],
  ];
  if (scenario === 'shift') {
    const gain = mean(OURS, 'lateRocAuc') - mean(NEVER_FORGETS, 'lateRocAuc');
    checks.push([gain > 0, `ROC-AUC after the change ${signed(gain)} against never forgetting`]);
  }
  const table = textTable([
    [`${scenario}, mean of ${contests.length} seeds`, 'ROC-AUC', 'From day 37', 'Risk ÷ rate', 'Brier skill'],
    ...names.map((name) => [
      name,
      mean(name).toFixed(4),
      mean(name, 'lateRocAuc').toFixed(4),
      mean(name, 'riskOverRate').toFixed(2),
      mean(name, 'brierSkill').toFixed(4),
    ]),
  ]);
  const lines = checks.map(([passed, text]) => `${passed ? 'met   ' : 'MISSED'} ${text}`);
  return { text: [table, '', ...lines, ''].join('\n'), passed: checks.every(([passed]) => passed) };
}
