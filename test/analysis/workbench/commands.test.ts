import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { runCli } from '../../support/cli.js';
import { parseCsv, tempDir, tempFile } from '../../support/files.js';
import { hasPublicData, publicData } from '../../support/public-data.js';
import { csvOf, customers, observations } from './tables.js';

const read = (path) => readFileSync(path, 'utf8');
const table = tempFile('train.csv', csvOf(customers(300)));
const train = (path, ...flags) => runCli(['train', path, '--label', 'churn', '--model', 'tree', ...flags]);

it('writes predictions in the order of the test table, and predict repeats them from the saved model', async () => {
  const records = customers(50, 2).map((record, row) => ({
    user_id: `=u${row}`,
    ...record,
    churn: row ? record.churn : null,
  }));
  const test = tempFile('test.csv', csvOf(records));
  const [predictions, model] = ['out.csv', 'model.json'].map((name) => join(tempDir(), name));
  const { stdout, code } = await train(table, '--test', test, '--predictions', predictions, '--save', model, '--json');
  expect(code).toBe(0);

  const rows = parseCsv(read(predictions));
  const { threshold, test: figures } = JSON.parse(stdout).models[1];
  expect(rows.map((row) => row.user_id)).toEqual(records.map((record) => `'${record.user_id}`));
  expect(rows.map((row) => row.prediction)).toEqual(rows.map((row) => (Number(row.score) >= threshold ? '1' : '0')));
  expect(figures.accuracy).toBe(rows.filter((row, at) => Number(row.prediction) === records[at].churn).length / 49);

  const unlabelled = csvOf(records.map(({ churn, ...rest }) => rest));
  expect((await runCli(['predict', model, '-'], { input: unlabelled })).stdout).toBe(read(predictions));
});

it('prints the figures and rules for a point-in-time table, and writes a report with curves', async () => {
  const report = join(tempDir(), 'report.html');
  const { stdout, stderr } = await train(tempFile('days.csv', csvOf(observations(50))), '--report', report);
  expect(stderr).toContain('Split by time, with a 7-day horizon');
  expect(stdout).toMatch(/majority.*Confusion matrix.*weighted.*Feature importance.*Rules of the tree\ncalls/s);
  expect(read(report)).toMatch(/ROC curve.*<svg.*Precision and recall.*<svg.*Feature importance.*<svg/s);
});

it("explores a table, with every plot in a report where the table's text stays text", async () => {
  const report = join(tempDir(), 'report.html');
  const records = customers(120).map(({ noise, plan, ...rest }) => ({
    '<img src=x>': noise,
    plan: `<img>${plan}`,
    ...rest,
  }));
  const { stdout } = await runCli([
    'explore',
    tempFile('t.csv', csvOf(records)),
    '--label',
    'churn',
    '--report',
    report,
  ]);
  expect(stdout).toMatch(/120 rows.*Class balance.*deviation.*Kendall/s);
  expect(read(report)).toMatch(
    /Histograms by class.*<svg.*heat map.*<svg.*Scatter matrix.*<svg.*Parallel coordinates.*<svg/s,
  );
  expect(read(report)).not.toMatch(/<img|NaN/);
});

it('overwrites neither its input nor, when it fails, an earlier model', async () => {
  const model = tempFile('model.json', 'earlier');
  expect((await train(table, '--predictions', table)).stderr).toContain('already uses that file');
  expect((await train(table, '--save', model, '--drop', 'nothing')).code).toBe(1);
  expect([read(table), read(model)]).toEqual([csvOf(customers(300)), 'earlier']);
  expect(await runCli(['predict', model, table])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`Cannot read the model ${model}`),
  });
});

it.runIf(hasPublicData)('trains on one Orange file and tests on the other, which is spelled differently', async () => {
  const { stdout } = await train(
    publicData('orange', 'churn-bigml-80.csv'),
    '--test',
    publicData('orange', 'churn-bigml-20.csv'),
    '--json',
  );
  const { testRows, testChurned, warnings, models } = JSON.parse(stdout);
  expect([testRows, testChurned, warnings]).toEqual([667, 95, []]);
  expect(models[1].test.accuracy).toBeGreaterThanOrEqual(0.94);
  expect(models[1].test.positive.f1).toBeGreaterThanOrEqual(0.78);
});

it.runIf(hasPublicData)('notices that the totals of a published Sparkify table give the label away', async () => {
  const { stdout } = await runCli(['explore', publicData('sparkify-mini-expected.csv'), '--label', 'churn', '--json']);
  expect(JSON.parse(stdout).leaks[0].columns).toContain('GET_200_count');
});
