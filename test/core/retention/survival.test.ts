import { describe, expect, it } from 'vitest';
import { equalGroups } from '../../../src/core/retention/equal-groups.js';
import { groupValues } from '../../../src/core/retention/segments.js';
import { Survival } from '../../../src/core/retention/survival.js';
import recorded from './fixtures/lifelines.json' with { type: 'json' };

function survivalOf(stays: number[][]): Survival {
  const survival = new Survival();
  for (const [entry, exit, left] of stays) survival.add({ entry, exit, left: left === 1 });
  return survival;
}

const times = <Item>(count: number, item: Item): Item[] => Array(count).fill(item);

describe('a retention curve', () => {
  it.each(recorded.cases)('and its interval are those of lifelines: $name', ({ stays, curve }) => {
    const points = survivalOf(stays).points({ start: 1, end: 1 });
    expect(points.map(({ day, retained, low, high }) => [day, retained, low, high])).toEqual(
      curve.map((row) => row.map((value) => expect.closeTo(value, 10))),
    );
    for (const { day, atRisk } of points.slice(1))
      expect(atRisk).toBe(stays.filter(([entry, exit]) => entry < day && day <= exit).length);
  });

  it('is not begun with a handful of users, nor drawn on with one', () => {
    expect(survivalOf(times(19, [0, 9, 1])).points()).toEqual([]);
    const points = survivalOf([[0, 2, 1], ...times(20, [3, 6, 0]), ...times(9, [3, 50, 1])]).points();
    expect(points.map(({ day, retained }) => [day, retained])).toEqual([3, 4, 5, 6].map((day) => [day, 1]));
  });
});

describe('groups of about equal size', () => {
  const cut = (sizes: number[]) =>
    equalGroups(
      sizes.map((size) => ({ size })),
      5,
      30,
    ).map((group) => group.reduce((sum, { size }) => sum + size, 0));

  it('never split a tie, and share the rest evenly', () => {
    expect(cut(times(1000, 1))).toEqual(times(5, 200));
    expect(cut([600, ...times(400, 1)])).toEqual([600, 100, 100, 100, 100]);
    expect(cut([...times(100, 1), 900])).toEqual([100, 900]);
  });

  it('give a rare behaviour a level of its own, but not a handful', () => {
    expect(cut([9900, 80, 15, 5])).toEqual([9900, 100]);
    expect(cut([9990, 10])).toEqual([10_000]);
  });
});

it('puts many numbers in ranges, and names only common values', () => {
  const segmentsOf = (values: (string | number)[]) => groupValues(values).map(({ segment }) => segment);
  expect(segmentsOf(Array.from({ length: 100 }, (_, i) => i))).toEqual(
    [0, 25, 50, 75].map((from) => ({ kind: 'range', from, to: from + 24 })),
  );
  expect(segmentsOf([...times(20, 120), ...times(30, 60), 'rare'])).toEqual(
    [60, 120].map((value) => ({ kind: 'value', value })),
  );
});
