import { expect, it } from 'vitest';
import type { Audience } from '../../../src/engine/queries/audience.js';
import { expectedCount, money } from '../../../src/web/dashboard/format.js';
import { pastReach, type Size, weekAtOdds } from '../../../src/web/dashboard/views/audience/reach.js';

const week = (users: number, leavers: number) => ({ day: '2018-10-01', users, leavers });

it('adds up past weeks in whole people, each against its own number of users', () => {
  const size = { top: 100, reached: [9.6, 4] } as Size;
  const audience = { pastWeeks: [week(1000, 40), week(80, 4)] } as Audience;
  expect(pastReach(audience, size)).toEqual({ leavers: 44, reached: 14, share: 14 / 44, atRandom: 8 });
  expect(pastReach({ ...audience, pastWeeks: [week(1000, 0)] }, size)).toBeNull();
});

it.each([
  ['far more left', 1000, 60, true],
  ['far fewer left', 1000, 5, true],
  ['twice as many left, among few', 100, 4, false],
  ['a fifth more left, among many', 1_000_000, 24_000, false],
])('weighs the forecast against a week in which %s', (_, users, leavers, isAtOdds) => {
  const total = { meanRisk: 0.02 } as Audience['total'];
  expect(weekAtOdds({ total, pastWeeks: [week(users, leavers)] }) !== null).toBe(isAtOdds);
});

it('gives decimals only to small forecasts and amounts', () => {
  expect([0.034, 8.24, 1234.5, null].map(expectedCount)).toEqual(['0.03', '8.2', '1,235', '–']);
  expect([money(19.5), money(12_345.6), money(19.4, 12_345.6)]).toEqual(['19.50', '12,346', '19']);
});
