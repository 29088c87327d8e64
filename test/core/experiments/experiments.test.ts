import { describe, expect, test } from 'vitest';
import { detectableIn, repeatCampaign } from '../../../bench/campaigns/trials.js';
import { effectOf } from '../../../src/core/experiments/effect.js';
import { detectableEffect } from '../../../src/core/experiments/power.js';
import { holdoutSize, splitAtRandom } from '../../../src/core/experiments/split.js';
import { seededRandom } from '../../../src/support/random.js';

describe('the interval', () => {
  // From statsmodels' confint_proportions_2indep with method="newcomb".
  test.each([
    [56, 70, 48, 80, 0.05243, 0.33387],
    [0, 10, 0, 20, -0.16113, 0.27753],
    [3, 40, 2, 160, 0.00388, 0.18647],
    [10, 10, 0, 20, 0.67909, 1],
  ])('of %i in %i against %i in %i is that of statsmodels', (heldLeft, heldOut, left, users, low, high) => {
    expect(effectOf({ users, left }, { users: heldOut, left: heldLeft })).toEqual({
      estimate: heldLeft / heldOut - left / users,
      low: expect.closeTo(low, 4),
      high: expect.closeTo(high, 4),
    });
  });

  test('holds whatever became of the unknown users', () => {
    const group = (left: number, unknown = 0) => ({ users: 100, left, unknown });
    const { low, high } = effectOf(group(5, 4), group(20, 3));
    expect([low, high]).toEqual([effectOf(group(9), group(20)).low, effectOf(group(5), group(23)).high]);
  });
});

test('the split has exact sizes, the same chance at every place, and a holdout that stands for everybody', () => {
  expect([holdoutSize(10, 0.3), holdoutSize(10, 0.01), holdoutSize(10, 0.99)]).toEqual([3, 1, 9]);
  const random = seededRandom(1);
  const splits = Array.from({ length: 3000 }, () => [...splitAtRandom(10, 3, random)]);
  expect(new Set(splits.map((split) => split.toSorted().join('')))).toEqual(new Set(['0000000334']));
  for (let place = 0; place < 10; place++)
    expect(Math.abs(splits.filter((split) => split[place] > 0).length / 3000 - 0.3)).toBeLessThan(0.03);
});

describe.each([
  { users: 200, holdout: 0.5, rate: 0.3 },
  { users: 600, holdout: 0.2, rate: 0.08 },
])('a campaign of $users users', (design) => {
  test('with no effect shows one about 5% of the time', () => {
    const { helped, harmed } = repeatCampaign(design, 0, 2000, 1);
    expect(helped + harmed).toBeGreaterThan(0.03);
    expect(helped + harmed).toBeLessThan(0.07);
  });

  test('recovers the effect that it says it can detect, 4 times in 5', () => {
    const effect = detectableIn(design);
    const { estimate, covered, helped } = repeatCampaign(design, effect, 2000, 1);
    expect(estimate / effect).toBeCloseTo(1, 1);
    expect(Math.abs(covered - 0.95)).toBeLessThan(0.02);
    expect(Math.abs(helped - 0.8)).toBeLessThan(0.03);
  });
});

test('large groups detect what the usual formula says, and tiny ones nothing', () => {
  // From statsmodels' power_proportions_2indep.
  expect(detectableEffect(80_000, 20_000, 0.1)).toBeCloseTo(0.0065, 4);
  expect([detectableEffect(40, 10, 0.1), detectableEffect(800, 200, 0)]).toEqual([null, null]);
});
