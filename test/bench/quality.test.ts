import { describe, expect, it } from 'vitest';
import { peerTable } from '../../bench/quality/peer-risks.js';
import { leadIntervals, reweightedRocAuc } from '../../bench/real/bootstrap.js';
import { runContest } from '../../bench/real/contest.js';
import { judgePredictions } from '../../bench/real/oracle.js';
import { judge } from '../../bench/real/verdicts.js';
import { rocAuc } from '../../src/core/evaluation/ranking.js';
import { seededRandom } from '../../src/support/random.js';

const random = seededRandom(1);
const users = Array.from({ length: 600 }, (_, row) => row % 200);
const userIds = users.map(String);
const labels = users.map(() => +(random() < 0.3));
/** Rounded, so that many tie. */
const risksWith = (signal: number): number[] =>
  labels.map((label) => Math.round(10 * (signal * label + random())) / 20);
const [strong, weak] = [risksWith(0.6), risksWith(0.1)];

describe('the bootstrap over users', () => {
  it('gives the weighted ROC-AUC, ties included', () => {
    const copies = Int32Array.from({ length: 200 }, () => Math.floor(4 * random()));
    const weights = users.map((user) => copies[user]);
    expect(reweightedRocAuc(weak, labels, users)(copies)).toBeCloseTo(rocAuc(weak, labels, weights), 12);
  });

  it('is paired, and brackets the measured lead', () => {
    const [overItself, [low, high]] = leadIntervals(strong, [strong, weak], labels, userIds);
    const lead = rocAuc(strong, labels) - rocAuc(weak, labels);
    expect(overItself).toEqual([0, 0]);
    expect([0 < low, low < lead, lead < high]).toEqual([true, true, true]);
  });

  it("grows no surer when each user's rows are repeated", () => {
    const twice = <Item>(values: Item[]): Item[] => [...values, ...values].reverse();
    expect(leadIntervals(twice(strong), [twice(weak)], twice(labels), twice(userIds))).toEqual(
      leadIntervals(strong, [weak], labels, userIds),
    );
  });
});

describe('the report on a real log', () => {
  const faults = { missing: 0, extra: 0, mislabelled: 0, unscored: 0 };
  const passes = (figures: object, found = {}): boolean => {
    const ours = { rocAuc: 0.77, riskOverRate: 1, brierSkill: 0.1, ...figures };
    const audit = { observations: 1, faults: { ...faults, ...found } };
    return judge('retail', audit, { baseRate: 0.5, ours, peers: [] }).passed;
  };

  it('fails for any missed check, but not for a missed aim', () => {
    expect(passes({})).toBe(true);
    expect(passes({}, { mislabelled: 1 })).toBe(false);
    const misses = [{ rocAuc: 0.7679 }, { rocAuc: NaN }, { riskOverRate: 0.89 }, { riskOverRate: 1.11 }];
    for (const miss of [...misses, { brierSkill: 0 }]) expect(passes(miss)).toBe(false);
  });

  it('shows each kind of peer at its better setting', () => {
    const { peers } = runContest({ userIds, days: [], risks: strong, labels }, [
      ['LightGBM a', weak],
      ['LightGBM b', strong],
      ['logistic a', strong],
      ['logistic b', weak],
    ]);
    expect(peers.map(({ name }) => name)).toEqual(['LightGBM b', 'logistic a']);
  });

  it('does not let a repeated prediction hide a missing one', () => {
    const day = (index: number): string => new Date(Date.UTC(2020, 0, 1 + index)).toISOString();
    const events = `ts,userId,page\n${day(0)},a,quiz\n${day(0)},b,quiz\n${day(53)},a,quiz\n`;
    const predictions = `user_id,observed_at,risk,label\n${`a,${day(46)},0.1,0\n`.repeat(2)}`;
    expect(judgePredictions('oulad-2013B', events, predictions)).toEqual({
      observations: 2,
      faults: { ...faults, missing: 1, extra: 1 },
      scored: { userIds: ['a'], days: [0], risks: [0.1], labels: [0] },
    });
  });
});

describe("the peers' rows for a simulated log", () => {
  it("hold the model's inputs and a column for each value of an attribute", () => {
    const { table, width } = peerTable([
      { day: 5, label: 0, risk: 0, inputs: Float32Array.of(2, NaN), attributes: ['basic'] },
      { day: 6, label: 1, risk: 0, inputs: Float32Array.of(3, 4), attributes: [null] },
    ]);
    expect(width).toBe(6);
    expect([...table]).toEqual([5, 0, 2, NaN, 1, 0, 6, 1, 3, 4, 0, 1]);
  });
});
