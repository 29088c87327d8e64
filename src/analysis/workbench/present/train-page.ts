import { basename } from 'node:path';
import type { CurvePoint } from '../../../core/evaluation/ranking.js';
import { barChart, type Line, lineChart } from '../../reports/chart.js';
import { type Content, html } from '../../reports/html.js';
import { grid, notices, page, preformatted, section, table, tiles } from '../../reports/page.js';
import type { ModelReport, TestFigures } from '../training/assess.js';
import type { TrainReport } from '../training/compare.js';
import { fixed } from './figures.js';
import { classListings, comparisonListings, rowsLine, SHOWN_IMPORTANCES, settingsLine } from './train-text.js';

const SIZE = { width: 340, height: 380 };

const straight = (name: string, from: CurvePoint, to: CurvePoint): Line => ({
  name,
  points: [from, to],
  reference: true,
});

async function curveSection({ models }: TrainReport): Promise<Content> {
  const tested = models.flatMap(({ name, test }) =>
    name !== 'majority' && test?.curves.roc.length ? { name, test } : [],
  );
  if (tested.length === 0) return null;
  const lines = (curve: keyof TestFigures['curves']): Line[] =>
    tested.map(({ name, test }) => ({ name, points: test.curves[curve] }));
  const share = (name: string, max = 1) => ({ name, min: 0, max });
  const baseRate = tested[0].test.positive.support / tested[0].test.weighted.support;
  const top =
    Math.ceil(10 * Math.max(...lines('calibration').flatMap(({ points }) => points.flatMap(({ x, y }) => [x, y])))) /
    10;
  const origin = { x: 0, y: 0 };
  const charts = await Promise.all([
    lineChart(
      'ROC curve',
      [...lines('roc'), straight('chance', origin, { x: 1, y: 1 })],
      share('stayers flagged'),
      share('churners found'),
      SIZE,
    ),
    lineChart(
      'Precision and recall',
      [...lines('pr'), straight('chance', { x: 0, y: baseRate }, { x: 1, y: baseRate })],
      share('recall'),
      share('precision'),
      SIZE,
    ),
    lineChart(
      'Calibration, by tenths of the rows',
      [...lines('calibration'), straight('ideal', origin, { x: top, y: top })],
      share('mean risk', top),
      share('churn rate', top),
      SIZE,
    ),
  ]);
  return section('Curves', 'On the test rows.', grid(charts, 'medium'));
}

async function modelSection(model: ModelReport): Promise<Content> {
  const bars = model.importance
    .slice(0, SHOWN_IMPORTANCES)
    .map(({ column, importance }) => ({ name: column, value: importance }));
  const tables = (model.test ? classListings(model.test) : []).map(
    ({ title, rows }) => html`<figure><figcaption>${title}</figcaption>${table(rows)}</figure>`,
  );
  const importance = bars.length > 0 ? await barChart('Feature importance', bars, 'ROC-AUC lost when shuffled') : null;
  return section(
    model.name,
    settingsLine(model),
    grid([html`<div>${tables}</div>`, importance]),
    model.rules ? preformatted(model.rules.join('\n')) : null,
  );
}

export async function trainPage(report: TrainReport): Promise<string> {
  const winner = report.models.filter(({ name }) => name === report.winner);
  const others = report.models.filter(({ name }) => name !== report.winner && name !== 'majority');
  const { validation, test } = comparisonListings(report);
  const figures = winner[0].test;
  return page(
    `Churn models for ${basename(report.table)}`,
    rowsLine(report),
    notices('warning', report.warnings),
    tiles([
      [others.length > 0 ? 'Best by cross-validation' : 'Model', report.winner],
      ['Test ROC-AUC', fixed(figures?.rocAuc)],
      ['Test PR-AUC', fixed(figures?.prAuc)],
      ['Test F1, churn class', fixed(figures?.positive.f1)],
      ['Test accuracy', fixed(figures?.accuracy)],
    ]),
    notices('note', report.notes),
    figures
      ? section(
          test.title,
          'No choice was made on these rows. Precision, recall and F1 are for the churn class.',
          table(test.rows),
        )
      : null,
    section(
      validation.title,
      'Settings, thresholds and the winner were chosen here, by the least log loss.',
      table(validation.rows),
    ),
    await curveSection(report),
    await Promise.all([...winner, ...others].map(modelSection)),
  );
}
