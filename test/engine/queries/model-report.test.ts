import { expect, it } from 'vitest';
import { modelReportSchema, viewModel } from '../../../src/engine/queries/model-report.js';
import { openBusiness, subscribers } from '../../support/subscribers.js';

const records = subscribers({ users: 200, days: 20 });

async function reportWith(settings: object) {
  const app = await openBusiness({}, { settings: { horizon: 3, modelShape: 'linear', ...settings } });
  await app.play(records);
  return modelReportSchema.parse(await viewModel(app.engine));
}

it('counts no more cancellations than the log has, and says what the figures rest on', async () => {
  const { quality, cohorts, caution, drift, alertAdvice, alertTop } = await reportWith({ alertThreshold: 0.9 });
  const judged = cohorts.filter(({ meanRisk }) => meanRisk !== null);
  const [from, to] = [Date.parse(judged[0].day), Date.parse(judged[judged.length - 1].day) + 3 * 86_400_000];
  const ended = records.filter(({ page, ts }) => page === 'ended' && ts >= from && ts < to).length;
  expect(quality.positives).toBeGreaterThan(2 * ended);
  expect(quality.leavers).toBeLessThanOrEqual(ended);
  expect(quality.leavers).toBeGreaterThan(0.7 * ended);
  expect(caution).toContain(`at least ${quality.leavers} cancelled`);
  const [low, high] = drift.calibrationInterval;
  expect(low < drift.calibration && drift.calibration < high).toBe(true);
  expect([alertTop, alertAdvice]).toEqual([null, expect.stringMatching(/90% or more.*--alert-top/)]);
});

it('judges alerts by their capacity when there is one', async () => {
  const report = await reportWith({ alertThreshold: 0.9, alertTop: { share: 1 } });
  expect(report).toMatchObject({ alertTop: '100%', alertAdvice: null, alertRule: 'the riskiest 100% of each day' });
  expect(report.quality).toMatchObject({ recall: 1, precision: report.quality.baseRate });
});
