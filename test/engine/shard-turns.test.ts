import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { ShardTurns, turnsMemory } from '../../src/engine/shard-turns.js';

it('lets users of the same memory at one shard only in turn, even after a failure, and at others freely', async () => {
  const memory = turnsMemory();
  const [first, second] = [new ShardTurns(memory), new ShardTurns(memory)];
  const log: string[] = [];
  const work = (name: string) => async () => {
    log.push(`${name} in`);
    await sleep(5);
    log.push(`${name} out`);
    if (name === 'a') throw new Error('failed');
  };
  await Promise.allSettled([
    first.take(3, work('a')),
    second.take(3, work('b')),
    first.take(3, work('c')),
    second.take(4, work('other')),
  ]);
  expect(log.filter((line) => !line.startsWith('other'))).toEqual(['a in', 'a out', 'b in', 'b out', 'c in', 'c out']);
  expect(log.indexOf('other in')).toBeLessThan(log.indexOf('a out'));
});
