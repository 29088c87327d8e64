import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { z } from 'zod';
import { SCENARIOS } from '../../src/analysis/simulator/scenarios.js';
import { integer, listOf } from '../../src/support/settings/setting.js';
import { type Contest, OURS, runContest } from './contest.js';
import { judge } from './verdicts.js';

const CLI = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

const { values } = parseArgs({
  options: {
    users: { type: 'string', default: '3000' },
    days: { type: 'string', default: '61' },
    seeds: { type: 'string', default: '1,2,3,4,5' },
    scenarios: { type: 'string', default: SCENARIOS.join() },
  },
});
const { users, days, seeds, scenarios } = z
  .object({ users: integer(100), days: integer(20), seeds: listOf(integer(0)), scenarios: listOf(z.enum(SCENARIOS)) })
  .parse(values);

console.log(`${users} users over ${days} days, seeds ${seeds.join(', ')}. Logistic and boosted are scikit-learn's.\n`);
for (const scenario of scenarios) {
  const contests: Contest[] = [];
  for (const seed of seeds) {
    const contest = await runContest({ users, days, seed, scenario });
    console.error(`${scenario}, seed ${seed}: ROC-AUC ${contest[OURS].rocAuc.toFixed(4)}`);
    contests.push(contest);
  }
  const { text, passed } = judge(scenario, contests);
  console.log(text);
  if (!passed) process.exitCode = 1;
}

const publicData = process.env.CHURNSTREAM_PUBLIC_DATA;
if (publicData) {
  console.log('The public 68-user log. With 15 cancellations it is a sanity check, and has no target.\n');
  execFileSync(process.execPath, [CLI, 'backtest', join(publicData, 'sparkify-68-users.ndjson')], { stdio: 'inherit' });
} else {
  console.log('Set CHURNSTREAM_PUBLIC_DATA to the folder with sparkify-68-users.ndjson to report that log too.');
}
