import { createHash } from 'node:crypto';
import { describe, expect, it, vi } from 'vitest';
import { NO_TIME, type TableRow } from '../../src/core/events/entry.js';
import { ROLE } from '../../src/core/events/roles.js';
import { countUnchecked } from '../../src/engine/duplicates/unchecked.js';
import { updateJson } from '../../src/store/json.js';
import { scanTable } from '../../src/store/scan.js';
import { Change, CONTROL, type Store } from '../../src/store/store.js';
import { dayOf } from '../../src/support/time.js';
import { Driver } from '../support/driver.js';
import { at, defaultReader, event } from '../support/events.js';
import { interceptCommits, STORES } from '../support/stores.js';

const withId = (eventId: string, ts: number, userId = 'a') => event(userId, ts, 'Home', { eventId });
const oneShard = { settings: { shards: 1 } };

async function pagesIn(store: Store) {
  const pages: Buffer[] = [];
  for await (const page of scanTable(store, 0, 'idPages')) pages.push(...page.map(([, bytes]) => bytes));
  expect(await store.size(0, 'idPageOrder')).toBe(pages.length);
  return pages;
}

describe.each(STORES)('event ids on the %s store', (_, open) => {
  it("count once for their user, a bot's too, in small pages that go without a scan", async () => {
    const driver = await Driver.open({ ...oneShard, learning: false }, await open());
    const events = Array.from({ length: 3000 }, (_, i) => withId(`e${i}`, at(0) + i));
    const first = await driver.send([...events.slice(0, 2000), events[5], withId('e5', at(0), 'b')]);
    expect(first).toMatchObject({ applied: 2001, rejections: [{ reason: 'duplicate' }] });
    await driver.engine.advanceTo(at(0));
    await driver.engine.advanceTo(at(90));
    expect(await driver.send(events.slice(1000))).toMatchObject({ applied: 1000, rejected: 1000 });
    expect(await driver.send([events[2999]])).toMatchObject({ applied: 0 });
    const sizes = (await pagesIn(driver.store)).map(({ length }) => length);
    expect([Math.max(...sizes), sizes.reduce((a, b) => a + b)]).toEqual([1920, 3001 * 8]);

    const keys = vi.spyOn(driver.store, 'keys');
    await driver.engine.advanceTo(at(97));
    expect(keys.mock.calls.map(([, table]) => table)).not.toContain('idPages');
    expect(await pagesIn(driver.store)).toEqual([]);
  });
});

describe('an event with an id', () => {
  it.each([
    [undefined, 7],
    [2, 2],
    [30, 30],
  ])('with a window of %s has copies that are dated up to %i days away', async (duplicateWindow, reach) => {
    const driver = await Driver.open({ settings: { duplicateWindow } });
    for (const day of [100, 101, 102, 103, 104, 105, 106]) {
      const copies = [0, reach, -reach, reach + 1].map((days) => withId(`e${day}`, at(day + days)));
      const applied = [];
      for (const copy of copies) applied.push((await driver.send([copy])).applied);
      expect(applied).toEqual([1, 0, 0, 1]);
    }
  });

  it('counts once under an alias, before and after the alias is known', async () => {
    const driver = await Driver.open();
    const alias: TableRow = { kind: 'row', offset: 0, line: 0, ts: NO_TIME, userId: 'cus_1', aliasOf: 'a' };
    const [early, late] = [withId('e1', at(0), 'cus_1'), withId('e2', at(1), 'cus_1')];
    for (const entries of [[early], [alias], [early, late], [late]]) await driver.send(entries);
    expect((await driver.user('a')).features.events).toBe(2);
  });

  it('is not taken for its own copy when a commit is lost', async () => {
    let commits = 0;
    const { store } = await Driver.open(oneShard);
    const failing = interceptCommits(store, (_shard, change, proceed) =>
      change.values.has('idPages') && ++commits === 1 ? Promise.resolve(false) : proceed(),
    );
    expect(await (await Driver.open(oneShard, failing)).send([withId('e', at(0))])).toMatchObject({ applied: 1 });
  });

  it('is reported when it comes for a day whose ids are gone, and only then', async () => {
    const driver = await Driver.open({ settings: { shards: 1, duplicateWindow: 2 } });
    await driver.replay([withId('e1', at(1)), withId('e2', at(12))]);
    const billing = { ...withId('e4', at(1)), roles: ROLE.passiveEvents };
    await driver.send([withId('e3', at(0)), billing, withId('e2', at(12))]);
    expect((await driver.overview()).learning.notices).toEqual([]);
    expect(await driver.send([withId('e1', at(1))])).toMatchObject({ applied: 1 });
    expect((await driver.overview()).learning.notices).toMatchObject([
      { reason: 'unchecked_ids', text: expect.stringMatching(/^1 event with an id .* count twice/) },
    ]);
  });

  it('is forgotten with its user', async () => {
    const driver = await Driver.open(oneShard);
    const own = Array.from({ length: 600 }, (_, i) => withId(`e${i}`, at(i % 2 ? 0 : 20)));
    await driver.send([...own, withId('e', at(0), 'b')]);
    await driver.engine.erase('a');
    expect((await pagesIn(driver.store)).map(({ length }) => length)).toEqual([8]);
  });
});

describe('a store of format 4', () => {
  it('keeps its ids until they expire, and knows which days had lost theirs', async () => {
    const { store } = await Driver.open(oneShard).then(async (driver) => {
      await driver.replay([event('a', at(1)), event('a', at(9))]);
      return driver;
    });
    const key = createHash('sha256').update('["a","e9"]').digest('base64').slice(0, 22);
    await store.commit(0, new Change().put('eventIds', key, Buffer.from(String(dayOf(at(9))))));
    await updateJson<object>(store, CONTROL, 'meta', 'identity', (identity) => ({ ...identity, format: 4 }));

    const driver = await Driver.open({ settings: { shards: 1, duplicateWindow: 4 } }, store);
    await driver.engine.advanceTo(at(13));
    const sent = await driver.send([withId('e9', at(9)), withId('new', at(9)), withId('e1', at(1))], 'p1');
    expect([sent.applied, sent.rejected, await countUnchecked(driver.engine.context)]).toEqual([2, 1, 1]);
    await driver.engine.advanceTo(at(14));
    expect(await store.read(0, 'eventIds', [key])).toEqual([null]);
  });
});

it('a flood of duplicates is counted, but pushes out no other dead letter', async () => {
  const driver = await Driver.open({ settings: { shards: 1, deadLetterLimit: 900 } });
  await driver.send([defaultReader().fromValue({ ts: 'soon', userId: 'a', page: 'Home' }, 1)]);
  for (let round = 0; round < 2; round++) await driver.send(Array.from({ length: 1000 }, () => withId('e', at(0))));
  await driver.engine.tidy();
  const reasons = [];
  for await (const { letter } of driver.engine.deadLetters.read()) reasons.push(letter.reason);
  expect(reasons).toEqual(['invalid_timestamp', 'duplicate', 'duplicate', 'duplicate']);
  expect(await driver.overview()).toMatchObject({
    events: { applied: 1, rejectedByReason: { duplicate: 1999 } },
    deadLetters: { kept: 4, dropped: 1996 },
  });
});
