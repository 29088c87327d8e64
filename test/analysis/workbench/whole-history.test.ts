import { expect, it } from 'vitest';
import { readFrame } from '../../../src/analysis/workbench/data/frame.js';
import { explore } from '../../../src/analysis/workbench/explore/explore.js';
import { scoreFrame } from '../../../src/analysis/workbench/predictions.js';
import { exploreText } from '../../../src/analysis/workbench/present/explore-text.js';
import { trainText } from '../../../src/analysis/workbench/present/train-text.js';
import { SPARKIFY } from '../../../src/core/business/sparkify.js';
import { featuresOf } from '../../../src/core/features/catalog.js';
import { hasPublicData, publicData } from '../../support/public-data.js';
import { customers, frameOf, trained } from './tables.js';

const FEATURES = featuresOf(SPARKIFY).map(({ name }) => name);
const FEW = ['user_id', 'churned', 'events', 'songs_7d'];

/** Columns that say nothing about the label, so that only their names can give the table away. */
const tableOf = (names: string[], label: string, users = 60) =>
  customers(60).map(({ churn }, row) => ({
    ...Object.fromEntries(names.map((name, at) => [name, name === 'user_id' ? `u${row % users}` : (row * 7 + at) % 5])),
    [label]: churn,
  }));
const reportOf = (records, label?: string) => explore(frameOf(records), { label }).report;

it.each([
  ['as it is', ['user_id', 'churned', ...FEATURES], 'churned'],
  ['with its label renamed, its id dropped and its columns reversed', FEATURES.toReversed(), 'target'],
  ['with most columns dropped', ['events', 'sessions'], 'churned'],
  ["with only a config's own counters", ['orders', 'orders_14d', 'refunds_14d'], 'left'],
  ['with its headers respelled', ['Active Days', 'Tenure Days', 'DaysSinceLastEvent', 'a', 'b', 'c', 'd', 'e'], 'y'],
])('knows the output of features %s', (_, names, label) => {
  const { wholeHistory, warnings } = reportOf(tableOf(names, label), label);
  expect(wholeHistory).toBe(true);
  expect(warnings[0]).toMatch(/history stops.*backtest LOG --table/);
});

it.each([
  ['the table of a backtest', tableOf(['user_id', 'observed_at', ...FEATURES], 'label'), 'label'],
  ['that table with its label renamed', tableOf(['user_id', 'observed_at', ...FEATURES], 'churned'), 'churned'],
  ['that table with its time dropped', tableOf(['user_id', ...FEATURES], 'label', 10), 'label'],
  ['a table with common names', tableOf(['user_id', 'gender', 'age', 'sessions', 'tenure'], 'churned'), 'churned'],
])('does not warn of %s', (_, records, label) => {
  expect(reportOf(records, label).wholeHistory).toBe(false);
});

it.each([
  ['tenure_months', -1],
  ['DaysSinceLastLogin', 1],
])('suspects a table from elsewhere by its %s', (name, direction) => {
  const records = customers(200).map(({ churn, calls }) => ({ [name]: 10 + calls + direction * 8 * churn, churn }));
  expect(reportOf(records, 'churn').warnings[0]).toMatch(new RegExp(`may not say.*${name} is much`));
});

it('warns in the text and when the model is used', () => {
  const records = tableOf(FEW, 'churned');
  const exploration = explore(frameOf(records), { label: 'churned' });
  const { report, saved } = trained(records, null, { label: 'churned', model: 'tree', keep: 'songs_7d' });
  expect(report.wholeHistory).toBe(true);
  for (const text of [exploreText(exploration.report), trainText(report)]) expect(text).toMatch(/Warning: .*--table/);
  const remarks = { notes: [], warnings: [] };
  scoreFrame(saved, frameOf(records), remarks);
  expect(remarks.warnings.join()).toContain('--table');
});

it.runIf(hasPublicData)('warns of the whole histories of Sparkify, and not of the Orange table', async () => {
  const warns = async (...path: string[]) => {
    const frame = await readFrame(publicData(...path));
    const drop = frame.columns.map(({ name }) => name).slice(2);
    return explore(frame, { label: 'churn', drop }).report.wholeHistory;
  };
  expect([await warns('sparkify-users', 'test.csv'), await warns('orange', 'churn-bigml-80.csv')]).toEqual([
    true,
    false,
  ]);
});
