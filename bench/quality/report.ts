import type { Scenario } from '../../src/analysis/simulator/scenarios.js';
import { type Contest, OURS, runContest } from './contest.js';
import { judge, tableOf } from './verdicts.js';

export interface SimulatedOptions {
  users: number;
  days: number;
  seeds: number[];
  scenarios: Scenario[];
  peers: boolean;
}

/** Prints each scenario's figures, and returns whether every check was met. Without peers there are no checks. */
export async function reportSimulatedLogs(options: SimulatedOptions): Promise<boolean> {
  const { users, days, seeds, scenarios, peers } = options;
  const aboutPeers = peers ? "Logistic and boosted are scikit-learn's." : 'Without peers, so nothing is checked.';
  console.log(`${users} simulated users over ${days} days, seeds ${seeds.join(', ')}. ${aboutPeers}\n`);
  let allPassed = true;
  for (const scenario of scenarios) {
    const contests: Contest[] = [];
    for (const seed of seeds) {
      const contest = await runContest({ users, days, seed, scenario }, peers);
      console.error(`${scenario}, seed ${seed}: ROC-AUC ${contest[OURS].rocAuc.toFixed(4)}`);
      contests.push(contest);
    }
    const verdict = peers ? judge(scenario, contests) : { text: `${tableOf(scenario, contests)}\n`, passed: true };
    console.log(verdict.text);
    allPassed &&= verdict.passed;
  }
  return allPassed;
}
