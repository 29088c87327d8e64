import { expect, it } from 'vitest';
import { paceLimit } from '../../../src/input/topics/pacing.js';
import { at } from '../../support/events.js';

const NOW = at(100);
const busy = { time: at(1), lag: 100_000, movedAt: NOW };

it('lets partitions run a week past the slowest with a backlog', () => {
  expect(paceLimit([busy, { ...busy, time: at(20) }], NOW)).toBe(at(8));
});

it.each([
  ['is nearly caught up', { lag: 10 }],
  ['nobody is reading', { movedAt: NOW - 60_000 }],
  ['has no time yet', { time: null }],
])('waits for no partition that %s', (_, difference) => {
  expect(paceLimit([{ ...busy, ...difference }], NOW)).toBe(Infinity);
});
