import fc from 'fast-check';
import { expect, it } from 'vitest';
import { MemoryStore } from '../../src/store/memory.js';
import { mergedScan } from '../../src/store/scan.js';
import { Change, compareMembers } from '../../src/store/store.js';

const anyShards = fc.uniqueArray(
  fc.tuple(fc.string({ minLength: 1, unit: 'binary' }), fc.constantFrom(0, 0, 0, 1, 2)),
  {
    selector: ([member]) => member,
    maxLength: 300,
    size: 'max',
  },
);

it('merges uneven shards in order, and can go on from wherever a round has reached', () =>
  fc.assert(
    fc.asyncProperty(anyShards, fc.integer({ min: 1, max: 20 }), async (members, limit) => {
      const store = new MemoryStore();
      for (const [member, shard] of members)
        await store.commit(shard, new Change().setMember('churnRank', member, true));
      const keep = (member: string) => member.length % 3 > 0;
      const expected = members
        .map(([member]) => member)
        .filter(keep)
        .sort(compareMembers);
      const seen = [];
      for await (const round of mergedScan(store, [0, 1, 2], 'churnRank', { limit }, keep)) {
        seen.push(...round.members);
        expect(seen).toEqual(
          expected.filter((member) => round.reached === null || compareMembers(member, round.reached) <= 0),
        );
      }
      expect(seen).toEqual(expected);
    }),
    { seed: 15, numRuns: 30 },
  ));
