import { trainSettings } from '../../../src/analysis/workbench/settings.js';
import { compareModels } from '../../../src/analysis/workbench/training/compare.js';
import { prepare } from '../../../src/analysis/workbench/training/prepare.js';
import { sigmoid } from '../../../src/core/model/logistic.js';
import { csvLine } from '../../../src/support/csv.js';
import { seededRandom } from '../../../src/support/random.js';
import { resolveSettings } from '../../../src/support/settings/resolve.js';
import { DAY_MS, isoTime } from '../../../src/support/time.js';

/** Customers whose churn depends on `calls`, `plan` and whether `rating` is missing, and not on `noise`. */
export function customers(count, seed = 1) {
  const random = seededRandom(seed);
  return Array.from({ length: count }, () => {
    const calls = Math.floor(8 * random());
    const plan = ['basic', 'family', 'trial'][Math.floor(3 * random())];
    const rating = random() < 0.2 ? null : Math.ceil(5 * random());
    const risk = sigmoid(-6 + 0.8 * calls + (plan === 'trial' ? 2 : 0) + (rating === null ? 2 : 0));
    return { calls, plan, rating, noise: Math.exp(6 * random()), churn: Number(random() < risk) };
  });
}

/** Forty users observed at each of `days` midnights, the last seven still without labels. */
export const observations = (days) =>
  customers(40 * days).map(({ churn, ...features }, row) => ({
    user_id: `u${row % 40}`,
    observed_at: isoTime(Date.UTC(2020, 0, 1) + Math.floor(row / 40) * DAY_MS),
    gender: row % 2 ? 'F' : 'M',
    ...features,
    churn: row < 40 * (days - 7) ? churn : null,
  }));

export const frameOf = (records) => ({
  name: 'table.csv',
  columns: Object.keys(records[0]).map((name) => ({ name, cells: records.map((record) => record[name]) })),
  lines: records.map((_, row) => row + 2),
});

export const csvOf = (records) => [Object.keys(records[0]), ...records.map(Object.values)].map(csvLine).join('');

/** Small models, so that the tests are quick. */
export const QUICK_GRID = {
  forest: { trees: [20] },
  boost: { trees: [40], rate: [0.2], depth: [3] },
  mlp: { steps: [200], units: [6], penalty: [3], networks: [2] },
  'logistic-plain': { steps: [60] },
};

export const settingsOf = (flags = {}) =>
  resolveSettings(trainSettings, { flags: { label: 'churn', folds: 3, grid: QUICK_GRID, ...flags } });

export const prepared = (train, test = null, flags = {}) =>
  prepare(frameOf(train), test && frameOf(test), settingsOf(flags));

export function trained(train, test, flags) {
  const comparison = compareModels(prepared(train, test, flags), settingsOf(flags));
  return { ...comparison, model: comparison.report.models.find(({ name }) => name === comparison.report.winner) };
}
