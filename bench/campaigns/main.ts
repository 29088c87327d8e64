/*
 * Checks campaigns by simulation. The first table repeats one campaign at several sizes, through the product's split
 * and interval. The second runs weekly campaigns through an engine, and compares the risk that it then gives the
 * riskiest users with their true one. It takes about ten minutes.
 */
import { parseArgs } from 'node:util';
import { z } from 'zod';
import { textTable } from '../../src/support/format.js';
import { integer, listOf, number } from '../../src/support/settings/setting.js';
import { type Design, detectableIn, repeatCampaign } from './trials.js';
import { runWeekly, TRUE_EFFECT, TRUE_RISK, WAYS } from './weekly.js';

const { values } = parseArgs({
  options: {
    runs: { type: 'string', default: '2000' },
    seeds: { type: 'string', default: '1,2,3,4,5' },
    users: { type: 'string', default: '1000' },
    holdout: { type: 'string', default: '0.2' },
  },
});
const { runs, seeds, users, holdout } = z
  .object({ runs: integer(1), seeds: listOf(integer(0)), users: integer(100), holdout: number(0.01, 0.99) })
  .parse(values);

const DESIGNS: Design[] = [
  { users: 50, holdout: 0.2, rate: 0.2 },
  { users: 200, holdout: 0.2, rate: 0.05 },
  { users: 200, holdout: 0.5, rate: 0.3 },
  { users: 1000, holdout: 0.1, rate: 0.1 },
  { users: 1000, holdout: 0.2, rate: 0.02 },
  { users: 2000, holdout: 0.2, rate: 0.15 },
  { users: 10_000, holdout: 0.2, rate: 0.05 },
];

const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
const mean = (figures: number[]): number => figures.reduce((sum, figure) => sum + figure, 0) / figures.length;

function rowOf(design: Design): string[] {
  const idle = repeatCampaign(design, 0, runs, seeds[0]);
  const detectable = detectableIn(design);
  const effect = detectable ?? design.rate / 2;
  const { estimate, covered, helped } = repeatCampaign(design, effect, runs, seeds[0]);
  const figures = [design.holdout, design.rate, idle.helped + idle.harmed, idle.helped, effect, estimate, covered];
  return [String(design.users), ...figures.map(percent), detectable === null ? 'too small' : percent(helped)];
}

const columns = [
  'users',
  'holdout',
  'rate',
  'false effects',
  'false "helped"',
  'true effect',
  'mean estimate',
  'covered',
  'power',
];
console.log(textTable([columns, ...DESIGNS.map(rowOf)]));

console.log(
  `\nThe riskiest users' true risk is ${percent(TRUE_RISK)}, and treating one lowers it by ${percent(TRUE_EFFECT)}.`,
);
const rows = [['way', ...seeds.map((seed) => `seed ${seed}`), 'mean risk', 'mean effect']];
for (const way of WAYS) {
  const results = [];
  for (const seed of seeds) results.push(await runWeekly({ users, weeks: 10, way, holdout, seed }));
  const risks = results.map(({ risk }) => risk);
  const estimates = results.flatMap(({ effects }) => effects.map(({ estimate }) => estimate));
  rows.push([way, ...[...risks, mean(risks)].map(percent), estimates.length > 0 ? percent(mean(estimates)) : '']);
}
console.log(textTable(rows));
