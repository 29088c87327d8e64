import type { Scenario } from '../../src/analysis/simulator/scenarios.js';
import { counted, textTable } from '../../src/support/format.js';
import { type Check, signed, type Verdict, verdictOf } from '../support/checks.js';
import { mean } from '../support/risk-figures.js';
import { type Contest, type Figures, LATE_FROM_DAY, NEVER_FORGETS, OURS } from './contest.js';

const ALLOWED_BELOW_REFIT = 0.005;
const AIM_ABOVE_RIVER = 0.02;
const CALIBRATED = { low: 0.8, high: 1.25 };

const each = (contests: Contest[], name: string, figure: keyof Figures): number[] =>
  contests.map((contest) => contest[name][figure]);

/** Each model's means over the seeds. */
export function tableOf(scenario: Scenario, contests: Contest[]): string {
  const title = `${scenario}, mean of ${counted(contests.length, 'seed')}`;
  return textTable([
    [title, 'ROC-AUC', `From day ${LATE_FROM_DAY}`, 'Risk ÷ rate', 'Brier skill'],
    ...Object.keys(contests[0]).map((name) => [
      name,
      mean(each(contests, name, 'rocAuc')).toFixed(4),
      mean(each(contests, name, 'lateRocAuc')).toFixed(4),
      mean(each(contests, name, 'riskOverRate')).toFixed(2),
      mean(each(contests, name, 'brierSkill')).toFixed(4),
    ]),
  ]);
}

/** One scenario's table and checks. Each peer gets its best setting in hindsight, which no live model could. */
export function judge(scenario: Scenario, contests: Contest[]): Verdict {
  const meanOf = (name: string, figure: keyof Figures = 'rocAuc'): number => mean(each(contests, name, figure));
  const names = Object.keys(contests[0]);
  const best = (family: RegExp): string =>
    names.filter((name) => family.test(name)).sort((a, b) => meanOf(b) - meanOf(a))[0];
  const [refit, river] = [best(/^(logistic|boosted)/), best(/^river/)];
  const [overRefit, overRiver] = [refit, river].map((peer) => meanOf(OURS) - meanOf(peer));
  const ratios = each(contests, OURS, 'riskOverRate');
  const [lowest, highest] = [Math.min(...ratios), Math.max(...ratios)];
  const leastSkill = Math.min(...each(contests, OURS, 'brierSkill'));
  const checks: Check[] = [
    [overRefit >= -ALLOWED_BELOW_REFIT, `ROC-AUC ${signed(overRefit)} against scikit-learn's best (${refit})`],
    [overRiver > 0, `ROC-AUC ${signed(overRiver)} against River's best (${river}); the aim is +${AIM_ABOVE_RIVER}`],
    [
      lowest >= CALIBRATED.low && highest <= CALIBRATED.high,
      `mean risk from ${lowest.toFixed(2)} to ${highest.toFixed(2)} times the true rate, over the seeds`,
    ],
    [leastSkill > 0, `Brier skill at least ${leastSkill.toFixed(4)} on every seed`],
  ];
  if (names.includes(NEVER_FORGETS)) {
    const gain = meanOf(OURS, 'lateRocAuc') - meanOf(NEVER_FORGETS, 'lateRocAuc');
    checks.push([gain > 0, `ROC-AUC after the change ${signed(gain)} against never forgetting`]);
  }
  return verdictOf(tableOf(scenario, contests), checks);
}
