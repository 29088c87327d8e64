import type { AlertRule } from '../../core/evaluation/alerts.js';
import type { CurvePoint } from '../../core/evaluation/ranking.js';
import type { Retention } from '../../core/retention/schema.js';
import { type Line, lineChart } from '../reports/chart.js';
import type { Html } from '../reports/html.js';
import { grid, notices, page, section, table, tiles } from '../reports/page.js';
import type { BacktestResult, TargetReport } from './backtest.js';
import { retentionSections } from './retention-html.js';
import {
  ABOUT_REACH,
  alertAdvice,
  decimal,
  figureRows,
  HOW_TO_READ,
  learningNotes,
  overviewOf,
  percent,
  reachRows,
  scopeOf,
  sectionsOf,
  wholeHistoryText,
} from './text-report.js';

const reference = (name: string, points: CurvePoint[]): Line => ({ name, points, reference: true });
const inPercent = (x: number, y: number): CurvePoint => ({ x: 100 * x, y: 100 * y });

function chartsOf({ quality, days }: TargetReport): Promise<Html[]> {
  const byDay = (figure: 'rocAuc' | 'meanRisk' | 'baseRate', scale = 1): CurvePoint[] =>
    days.flatMap(({ day, [figure]: value }) => (value === null ? [] : { x: Date.parse(day), y: scale * value }));
  const calibration = quality.calibration.map(({ meanRisk, rate }) => inPercent(meanRisk, rate));
  const highest = Math.max(...calibration.map(({ x }) => x));
  const origin = { x: 0, y: 0 };
  const time = { name: 'Day observed', type: 'time' } as const;
  return Promise.all([
    lineChart(
      'Calibration: groups of similar risk',
      [{ name: 'Model', points: calibration }, reference('Perfect', [origin, { x: highest, y: highest }])],
      { name: 'Mean risk, %' },
      { name: 'True rate, %' },
    ),
    lineChart(
      'Positives reached by contacting the riskiest first',
      [
        { name: 'Model', points: [origin, ...quality.lift.map(({ share, captured }) => inPercent(share, captured))] },
        reference('Chance', [origin, inPercent(1, 1)]),
      ],
      { name: 'Observations contacted, %', max: 100 },
      { name: 'Positives reached, %', max: 100 },
    ),
    lineChart(
      'ROC-AUC by day',
      [
        { name: 'Model', points: byDay('rocAuc') },
        reference(
          'Chance',
          byDay('meanRisk').map(({ x }) => ({ x, y: 0.5 })),
        ),
      ],
      time,
      { name: 'ROC-AUC', min: 0, max: 1 },
    ),
    lineChart(
      'Mean risk and true rate by day',
      [
        { name: 'Mean risk', points: byDay('meanRisk', 100) },
        { name: 'True rate', points: byDay('baseRate', 100) },
      ],
      time,
      { name: '%' },
    ),
  ]);
}

async function targetSection(heading: string, report: TargetReport, rule: AlertRule): Promise<Html> {
  const { quality, caution } = report;
  const warning = notices('warning', caution ? [caution] : []);
  if (quality.observations === 0) return section(heading, null, warning);
  const headline = tiles([
    ['ROC-AUC', decimal(quality.rocAuc)],
    ['Top-decile lift', quality.topDecileLift?.toFixed(2) ?? '-'],
    ['Mean risk', percent(quality.meanRisk)],
    ['True rate', percent(quality.baseRate)],
  ]);
  const figures = table(figureRows(report, rule));
  return section(
    heading,
    `${scopeOf(report)} ${HOW_TO_READ}`,
    warning,
    headline,
    figures,
    grid(await chartsOf(report)),
  );
}

const reachSection = ({ churn, ...rule }: BacktestResult): Html =>
  section(
    'Choosing how many to contact',
    ABOUT_REACH,
    notices('warning', alertAdvice(churn, rule)),
    table(reachRows(churn)),
  );

/** `retention` holds one view for each attribute. */
export async function htmlReport(result: BacktestResult, retention: Retention[]): Promise<string> {
  const [churn, ...sideTargets] = await Promise.all(
    sectionsOf(result).map(({ heading, report }) => targetSection(heading, report, result)),
  );
  const wholeHistory = wholeHistoryText(result);
  const notes = learningNotes(result);
  const leftOut = notes.length > 0 ? section('Read this first', null, notices('warning', notes)) : null;
  return page(
    'Backtest',
    overviewOf(result),
    leftOut,
    churn,
    result.churn.quality.positives > 0 ? reachSection(result) : null,
    sideTargets,
    wholeHistory && section('Whole histories', wholeHistory),
    await retentionSections(retention),
  );
}
