import { expect, it } from 'vitest';
import { NO_MARK } from '../../../src/engine/time/marks.js';
import { Cursor } from '../../../src/input/topics/cursor.js';
import { defaultReader } from '../../support/events.js';

it('a cursor stays before a damaged batch, unless the loss is accepted', () => {
  const cursor = new Cursor({ topic: 't', partition: 0, leader: 1, topicId: null, start: 0, end: 3 }, NO_MARK);
  const damaged = { firstOffset: 0, nextOffset: 3, leaderEpoch: 0, counts: true, bytes: Buffer.alloc(70, 2) };
  expect(() => cursor.read(damaged, defaultReader(), false)).toThrow(/offsets 0 to 2 of t partition 0 cannot be read/);
  expect(cursor.takeBatch()).toBeNull();
  cursor.read(damaged, defaultReader(), true);
  const batch = cursor.takeBatch();
  expect(batch).toMatchObject({ from: 0, to: 3 });
  expect([...batch.entries]).toMatchObject([{ kind: 'rejected', reason: 'invalid_encoding' }]);
});
