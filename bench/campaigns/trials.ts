import { effectOf } from '../../src/core/experiments/effect.js';
import { detectableEffect } from '../../src/core/experiments/power.js';
import { holdoutSize, splitAtRandom } from '../../src/core/experiments/split.js';
import { seededRandom } from '../../src/support/random.js';

export interface Design {
  users: number;
  holdout: number;
  /** The mean risk. It falls along the audience from 1.5 times this to half of it. */
  rate: number;
}

export function detectableIn({ users, holdout, rate }: Design): number | null {
  const heldOut = holdoutSize(users, holdout);
  return detectableEffect(users - heldOut, heldOut, rate);
}

/** Runs a campaign that lowers the rate by `effect` many times, through the product's split and interval. */
export function repeatCampaign({ users, holdout, rate }: Design, effect: number, runs: number, seed: number) {
  const random = seededRandom(seed, `${users} ${holdout} ${rate} ${effect}`);
  const totals = { helped: 0, harmed: 0, covered: 0, estimate: 0 };
  for (let run = 0; run < runs; run++) {
    const [treated, heldOut] = [0, 1].map(() => ({ users: 0, left: 0 }));
    splitAtRandom(users, holdoutSize(users, holdout), random).forEach((standsFor, place) => {
      const group = standsFor > 0 ? heldOut : treated;
      group.users++;
      if (random() < (group === treated ? rate - effect : rate) * (1.5 - (place + 0.5) / users)) group.left++;
    });
    const { estimate, low, high } = effectOf(treated, heldOut);
    totals.helped += +(low > 0);
    totals.harmed += +(high < 0);
    totals.covered += +(low <= effect && effect <= high);
    totals.estimate += estimate;
  }
  const { helped, harmed, covered, estimate } = totals;
  return { helped: helped / runs, harmed: harmed / runs, covered: covered / runs, estimate: estimate / runs };
}
