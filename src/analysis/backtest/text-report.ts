import type { Target } from '../../core/business/targets.js';
import { TARGETS, targetsFor } from '../../core/business/targets.js';
import { type AlertRule, alertAdviceOf, capacityText } from '../../core/evaluation/alerts.js';
import { counted, formatCount, textTable } from '../../support/format.js';
import type { BacktestResult, TargetReport } from './backtest.js';
import type { Figure } from './outcomes.js';
import { briefRetentionText } from './retention-text.js';
import { underlined, wrap } from './text-layout.js';

export const decimal = (value: number | null): string => (value === null ? '-' : value.toFixed(3));
export const percent = (value: number | null): string => (value === null ? '-' : `${(100 * value).toFixed(1)}%`);

function headingOf(target: Target, { horizonDays, churnOn = 'event' }: BacktestResult): string {
  const within = `within ${horizonDays} ${horizonDays === 1 ? 'day' : 'days'}`;
  const { words, audience } = targetsFor(churnOn)[target];
  return `${words.heading} ${within}${audience === 'everyone' ? '' : `, among ${audience} users`}`;
}

/** One for each target that the business has. */
export const sectionsOf = (result: BacktestResult): { target: Target; heading: string; report: TargetReport }[] =>
  TARGETS.flatMap((target) => {
    const report = result[target];
    return report ? { target, heading: headingOf(target, result), report } : [];
  });

export function overviewOf({ firstDay, lastDay, observations, labelled }: BacktestResult): string {
  if (firstDay === null) return 'No observations: nobody in the log is still there at a midnight (UTC).';
  return `${formatCount(observations)} daily observations from ${firstDay} to ${lastDay}; ${formatCount(labelled)} have a known outcome.`;
}

export function learningNotes({ learning }: BacktestResult): string[] {
  if (!learning) return [];
  const { notices, skippedCohorts } = learning;
  const skipped = `The observations of ${counted(skippedCohorts, 'day')} touch a blind day, so they have no outcome and are left out of every figure.`;
  return [...notices.map(({ text }) => text), ...(skippedCohorts > 0 ? [skipped] : [])];
}

export function scopeOf({ quality, positiveUsers }: TargetReport): string {
  const [observations, positives, users] = [quality.observations, quality.positives, positiveUsers].map(formatCount);
  return `Judged on the ${observations} observations with a risk and an outcome: ${positives} positives, from ${users} users.`;
}

export const HOW_TO_READ =
  'Each risk is the one recorded at the time. Intervals come from resampling users. The baseline gives everybody the rate known on the day.';

/** With a header. The baseline ranks nobody within a day, so its ranking figures are those of chance. */
export function figureRows({ quality, intervals, baseline }: TargetReport, rule: AlertRule): string[][] {
  const alerts = rule.alertTop ? `in the top ${capacityText(rule.alertTop)}` : `at risk ${rule.alertThreshold}`;
  const row = (name: string, figure: Figure, show: typeof decimal, base = baseline[figure]): string[] => [
    name,
    show(quality[figure]),
    intervals[figure]?.map(show).join(' to ') ?? '-',
    show(base),
  ];
  return [
    ['Figure', 'Model', '95% interval', 'Baseline'],
    row('ROC-AUC', 'rocAuc', decimal, 0.5),
    row('PR-AUC', 'prAuc', decimal, quality.baseRate),
    row('Top-decile lift', 'topDecileLift', (lift) => lift?.toFixed(2) ?? '-', 1),
    row('Log loss', 'logLoss', (loss) => loss?.toFixed(4) ?? '-'),
    row('Brier skill', 'brierSkill', decimal),
    row('Mean risk', 'meanRisk', percent),
    row('True rate', 'baseRate', percent),
    row(`Precision ${alerts}`, 'precision', percent),
    row(`Recall ${alerts}`, 'recall', percent),
    row(`F1 ${alerts}`, 'f1', decimal),
  ];
}

export const ABOUT_REACH =
  'What contacting the riskiest users of each day would have reached. A leaver counts on each day of the horizon before they leave.';

/** With a header. */
export const reachRows = ({ reach }: TargetReport): string[][] => [
  ['Riskiest', 'Users a day', 'Of them, left', 'Share of all leavers'],
  ...reach.map(({ share, usersPerDay, recall, precision }) => [
    capacityText({ share }),
    formatCount(Math.round(usersPerDay)),
    `${((precision ?? 0) * usersPerDay).toFixed(1)} (${percent(precision)})`,
    percent(recall),
  ]),
];

export const alertAdvice = ({ quality }: TargetReport, rule: AlertRule): string[] =>
  [alertAdviceOf(quality, rule)].filter((advice) => advice !== null);

export function wholeHistoryText({ wholeHistory, churn }: BacktestResult): string | null {
  if (!wholeHistory) return null;
  const [users, cancelled] = [wholeHistory.users, wholeHistory.cancelled].map(formatCount);
  if (wholeHistory.rocAuc === null) return `Too few users to cross-validate: ${users}, of whom ${cancelled} cancelled.`;
  return (
    `ROC-AUC ${decimal(wholeHistory.rocAuc)} on whole histories, against ${decimal(churn.quality.rocAuc)} looking forward. ` +
    `The first is how most published studies score: one row for each of the ${users} users, cross-validated. ` +
    "A leaver's history stops at the cancellation, so its length and totals give the answer away. No live score can know that."
  );
}

export function textReport(result: BacktestResult): string {
  const parts = [overviewOf(result), ...learningNotes(result).map(wrap)];
  for (const { target, heading, report } of sectionsOf(result)) {
    parts.push(underlined(heading));
    if (report.caution) parts.push(wrap(report.caution));
    if (report.quality.observations === 0) continue;
    parts.push(wrap(scopeOf(report)), textTable(figureRows(report, result)));
    if (target !== 'churn') continue;
    parts.push(...alertAdvice(report, result).map(wrap), wrap(ABOUT_REACH), textTable(reachRows(report)));
    const groups = report.quality.calibration.map(({ meanRisk, rate, observations }, i) => [
      String(i + 1),
      formatCount(observations),
      percent(meanRisk),
      percent(rate),
    ]);
    parts.push(textTable([['Risk group', 'Observations', 'Mean risk', 'True rate'], ...groups]), wrap(HOW_TO_READ));
  }
  const wholeHistory = wholeHistoryText(result);
  if (wholeHistory) parts.push(underlined('Whole histories'), wrap(wholeHistory));
  return [...parts, ...briefRetentionText(result.retention)].join('\n\n');
}
