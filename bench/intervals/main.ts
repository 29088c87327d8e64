import { textTable } from '../../src/support/format.js';
import { type Business, coverageOf } from './coverage.js';

const RUNS = 500;
const TRUTH_USERS = 300_000;

const MONTH = { days: 28, horizonDays: 7, hazard: 0.003 };
const BUSINESSES: Record<string, Business> = {
  'first day': { ...MONTH, users: 300, days: 1 },
  'first week': { ...MONTH, users: 200, days: 7 },
  tiny: { ...MONTH, users: 40 },
  small: { ...MONTH, users: 300 },
  larger: { ...MONTH, users: 1000 },
  '28-day horizon': { ...MONTH, users: 300, horizonDays: 28 },
  'leaving again': { ...MONTH, users: 300, hazard: 0.05, returning: true },
  weighted: { ...MONTH, users: 600, judgedShare: 0.2 },
};

const results = Object.entries(BUSINESSES).map(([name, business]) => ({
  name,
  ...coverageOf(business, RUNS, TRUTH_USERS),
}));
console.log(`How often the Model page's 95% intervals held the truth, in ${RUNS} simulated businesses of each kind\n`);
console.log(
  textTable([
    ['business', 'leavers', ...Object.keys(results[0].coverage)],
    ...results.map(({ name, meanLeavers, coverage }) => [
      name,
      meanLeavers.toFixed(0),
      ...Object.values(coverage).map((share) => (Number.isNaN(share) ? '-' : `${(100 * share).toFixed(0)}%`)),
    ]),
  ]),
);
