import { describe, expect, it } from 'vitest';
import { coverageOf } from '../../../bench/intervals/coverage.js';
import { alertAdviceOf } from '../../../src/core/evaluation/alerts.js';
import { rocAucInterval, shareInterval } from '../../../src/core/evaluation/intervals.js';
import { judge, judgementSchema } from '../../../src/core/evaluation/judgement.js';
import { addOutcome, emptyQualityTally } from '../../../src/core/evaluation/tally.js';
import { cautionOf, comparisonOf } from '../../../src/core/evaluation/verdicts.js';

const RULE = { alertThreshold: 0.1 };

/** 200 stayers with risks of 1% to 5%, and leavers who each go on a day from 6 to 26, after 7 days as a positive. */
function daysOf(leavers: number, leaverRisk: number, weight = 1) {
  return Array.from({ length: 28 }, (_, day) => {
    const tally = emptyQualityTally();
    for (let stayer = 0; stayer < 200; stayer++) addOutcome(tally, 0.01 * (1 + (stayer % 5)), false);
    for (let leaver = 0; leaver < leavers; leaver++) {
      const daysLeft = 6 + ((5 * leaver) % 21) - day;
      if (daysLeft >= 0 && daysLeft < 7) addOutcome(tally, leaverRisk, true, weight);
    }
    return { day, tally };
  });
}

it('gives the interval of a share that statsmodels gives', () => {
  expect(shareInterval(3 / 20, 20)).toEqual([expect.closeTo(0.05237, 4), expect.closeTo(0.36042, 4)]);
  expect(shareInterval(0, 5)).toEqual([0, expect.closeTo(0.43448, 4)]);
});

it('does not take a perfect ranking of three leavers for a perfect model', () => {
  expect(rocAucInterval(1, 3, 200)).toEqual([expect.closeTo(0.7, 1), 1]);
});

it('counts 35 positives as the five people that they are', () => {
  const judged = judge(daysOf(5, 0.2), 7, RULE);
  expect(judged).toMatchObject({ positives: 35, leavers: 5, days: 28, tooEarly: true, recall: 1 });
  // Five of five, and not 35 of 35, which would give 0.9.
  expect(judged.intervals.recall?.[0]).toBeLessThan(0.6);
  expect(cautionOf(judged, 'cancelled')).toMatch(/^Too early to judge.*28 days.*at least 5 cancelled.*takes 30/);
});

it('counts a weighted leaver as one person, and trusts them no more for the weight', () => {
  const [plain, weighted] = [1, 5].map((weight) => judge(daysOf(5, 0.2, weight), 7, RULE));
  expect(weighted).toMatchObject({ positives: 175, leavers: 5, users: plain.users });
  expect(weighted.intervals.recall?.[0]).toBeCloseTo(plain.intervals.recall?.[0] ?? NaN, 2);
});

it('counts the people of one day only where the same ones can leave again', () => {
  expect(judge(daysOf(21, 0.2), Infinity, RULE).leavers).toBe(7);
});

it.each([
  [29, /^Too early/],
  [30, /^Still rough/],
  [100, /^null$/],
])('says how far to trust %i leavers', (leavers, words) => {
  expect(String(cautionOf(judge(daysOf(leavers, 0.2), 7, RULE), 'cancelled'))).toMatch(words);
});

it('names a better model only when the intervals part', () => {
  const compare = (leavers: number, ...risks: [number, number]) =>
    comparisonOf(judge(daysOf(leavers, risks[0]), 7, RULE), judge(daysOf(leavers, risks[1]), 7, RULE), 'cancelled');
  expect(compare(5, 0.2, 0.03)).toMatch(/^Too early/);
  expect(compare(50, 0.2, 0.03)).toMatch(/ranks better, beyond/);
  expect(compare(50, 0.03, 0.2)).toMatch(/ranks worse/);
  expect(compare(50, 0.035, 0.03)).toMatch(/neither/);
});

it('judges alerts by the rule in use, and points to a capacity when a threshold catches nobody', () => {
  const days = daysOf(5, 0.08);
  expect(alertAdviceOf(judge(days, 7, RULE), RULE)).toContain('--alert-top');
  const byCapacity = judge(days, 7, { ...RULE, alertTop: { count: 10 } });
  expect(byCapacity).toMatchObject({ recall: 1, precision: 35 / 280 });
  expect(byCapacity.intervals.precision?.[1]).toBeGreaterThan(0.24);
  expect(alertAdviceOf(byCapacity, RULE)).toBeNull();
});

it.each([
  ['no day', []],
  ['no leaver', daysOf(0, 0)],
])('gives null, never NaN, for %s', (_, days) => {
  expect(judgementSchema.parse(judge(days, 7, RULE))).toMatchObject({
    leavers: 0,
    tooEarly: true,
    intervals: { rocAuc: null, recall: null, f1: null },
  });
});

describe('in simulated businesses with a dozen leavers', () => {
  it('holds the true figure about 19 times in 20', () => {
    const { coverage } = coverageOf({ users: 120, days: 14, horizonDays: 7, hazard: 0.004 }, 150, 30_000);
    for (const figure of ['baseRate', 'rocAuc', 'topDecileLift', 'precision', 'recall'] as const)
      expect(coverage[figure], figure).toBeGreaterThan(0.9);
    expect(coverage.baseRate + coverage.rocAuc).toBeLessThan(1.98);
  });
});
