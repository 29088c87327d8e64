import { describe, expect, it } from 'vitest';
import type { Entry } from '../../../src/core/events/entry.js';
import { EntryList } from '../../../src/core/events/entry-list.js';
import { at, event } from '../../support/events.js';

function entryFor(i: number, amounts: number): Entry {
  const place = { offset: 2 ** 44 + i, line: i + 1 };
  if (i % 7 === 0) return { kind: 'anonymous', ...place, ts: at(0) + i };
  if (i % 11 === 0)
    return { kind: 'rejected', ...place, reason: 'invalid_json', message: '', raw: `${i}`, userId: null };
  return event(`user ${i}`, at(0) + i, 'Home', {
    ...place,
    amounts: Array.from({ length: amounts }, (_, column) => i / (column + 3)),
    paid: [null, true, false][i % 3],
    ...(i % 2 && { sessionId: i % 5 ? i : `s${i}`, eventId: `e${i}`, gender: 'F', registration: at(-1) }),
  });
}

describe('an entry list', () => {
  it.each([0, 1, 3])('gives back what was added, with %i amounts an event', (amounts) => {
    const entries = Array.from({ length: 700 }, (_, i) => entryFor(i, amounts));
    expect([...EntryList.of(entries)]).toEqual(entries);
  });

  it('keeps nothing of the rows it dropped when others take their place', () => {
    const [first, second] = [0, 1001].map((from) => Array.from({ length: 600 }, (_, i) => entryFor(from + i + 1, 1)));
    const list = EntryList.of(first);
    list.truncate(100);
    for (const entry of second) list.push(entry);
    const expected = [...first.slice(0, 100), ...second];
    expect([...list]).toEqual(expected);
    expect(expected.map((_, row) => list.userIdAt(row))).toEqual(expected.map(({ userId }) => userId ?? null));
  });

  it('lists the times from an offset on, without rejections', () => {
    const list = EntryList.of([9, 10, 11, 12, 14].map((i) => entryFor(i, 1)));
    expect([...list.times(0, 2 ** 44 + 10).own]).toEqual([10, 12, 14].map((i) => at(0) + i));
  });
});
