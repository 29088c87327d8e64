import { describe, expect, it } from 'vitest';
import { viewHistory } from '../../../src/engine/queries/user.js';
import { MemoryStore } from '../../../src/store/memory.js';
import { seededRandom, shuffle } from '../../../src/support/random.js';
import { DAY_MS, dayOf, HOUR_MS } from '../../../src/support/time.js';
import { Driver } from '../../support/driver.js';
import { at, burst, event } from '../../support/events.js';

describe('a bad timestamp', () => {
  it.each([
    ['a day ahead', at(1, 12)],
    ['of today, in a replay of old data', Date.UTC(2024, 0, 1)],
  ])('%s moves nothing, first in its partition or not, and the rest count', async (_name, ts) => {
    for (const before of [[], burst('a', at(0, 11))]) {
      const driver = await Driver.open();
      await driver.send(burst('c', at(0, 10)), 'p1');
      await driver.send([...before, event('b', ts)]);
      await driver.settle();
      await driver.send(burst('a', at(0, 12), 10));
      await driver.settle();
      expect(driver.engine.clock?.now).toBe(at(0, 12) + 9000);
      expect(driver.closedDay).toBe(dayOf(at(0)));
      expect((await driver.user('a')).features.events_7d).toBe(10 + before.length);
      expect((await driver.user('b')).features.events).toBe(1);
    }
  });

  it('does not vouch for itself when its request is sent again', async () => {
    const driver = await Driver.open();
    const submit = (entries: ReturnType<typeof burst>, key: string) =>
      driver.engine.submit({ entries, locate: () => '', key, digest: '' });
    await submit(burst('a', at(0, 12)), 'ordinary');
    for (let i = 0; i < 4; i++) await submit([event('b', at(30))], 'bad');
    await driver.settle();
    expect(driver.closedDay).toBe(dayOf(at(0)));
  });

  it('of today does not move the clock of a store that has ingested an old log', async () => {
    const driver = await Driver.open();
    await driver.replay(burst('a', at(0, 12)));
    await driver.engine.submit({ entries: [event('b', driver.wall)], locate: () => '', digest: '' });
    await driver.settle();
    expect(driver.engine.clock?.now).toBe(at(0, 12) + 4000);
  });

  it('of today, sent to try out an empty store, does not keep later history from being learned', async () => {
    const driver = await Driver.open();
    await driver.engine.submit({ entries: [event('trial', driver.wall)], locate: () => '', digest: '' });
    await driver.settle();
    await driver.replay([event('a', at(0, 1)), event('a', at(9, 1))]);
    await driver.settle();
    expect((await driver.overview()).clock).toMatchObject({ lastClosedDay: '2018-10-10', cohortsLearned: 2 });
  });

  it('far in the past does not make every day since then be closed', async () => {
    const days: number[] = [];
    const driver = await Driver.open({
      settings: { dormantAfter: 10 },
      observer: { observed: (all) => void days.push(...all.map(({ day }) => day)) },
    });
    await driver.send([event('a', at(-9000, 1)), ...burst('a', at(0, 12)), ...burst('a', at(2, 12))]);
    await driver.settle();
    expect(days.filter((day) => day > dayOf(at(-8000)))).toEqual([dayOf(at(1)), dayOf(at(2))]);
    expect(driver.engine.context.scorers.current.scoring.revision).toBeLessThan(30);
  });
});

describe('the clock', () => {
  it('advances past a partition that has never had a message', async () => {
    const driver = await Driver.open();
    driver.ends.set('empty', 0);
    await driver.send([...burst('a', at(0, 1)), ...burst('a', at(3, 1))]);
    await driver.tick();
    expect(driver.closedDay).toBe(dayOf(at(3)));
  });

  it('waits for a partition with a backlog, however long it has been unread', async () => {
    const driver = await Driver.open();
    driver.ends.set('behind', 10);
    await driver.send(burst('a', at(5, 1)));
    await driver.tick(HOUR_MS);
    expect(driver.engine.clock).toBeNull();
    await driver.send(burst('b', at(1, 1)), 'behind');
    await driver.tick(HOUR_MS);
    expect(driver.closedDay).toBe(dayOf(at(1)));
    await driver.send(burst('b', at(2, 1)), 'behind');
    await driver.tick();
    expect(driver.closedDay).toBe(dayOf(at(2)));
    await driver.settle();
    expect(driver.closedDay).toBe(dayOf(at(5)));
  });

  it('is left alone by a worker that cannot see the backlog', async () => {
    const driver = await Driver.open();
    driver.ends.set('behind', 10);
    await driver.tick();
    await driver.engine.submit({ entries: burst('a', at(5)), locate: () => '', digest: '' });
    await driver.engine.tick();
    expect(driver.engine.clock).toBeNull();
  });

  it('is not carried over into a store that has come back empty', async () => {
    const [before, emptied] = [new MemoryStore(), new MemoryStore()];
    let current = before;
    const store = new Proxy(before, { get: (_, name) => Reflect.get(current, name) });
    const driver = await Driver.open({}, store);
    await driver.send(burst('a', at(5, 1)));
    await driver.settle();
    current = emptied;
    await driver.engine.closeDue();
    expect([driver.engine.clock, driver.closedDay]).toEqual([null, null]);
  });

  it('tells a source to wait while closing is further behind than the retained days', async () => {
    const driver = await Driver.open();
    await driver.replay([event('a', at(0, 1))]);
    await driver.send(burst('a', at(95, 1)));
    await driver.engine.tick([{ source: 'p0', start: 0, end: 6 }]);
    expect(driver.engine.isFarBehind).toBe(true);
    await driver.engine.closeDue();
    expect(driver.engine.isFarBehind).toBe(false);
  });

  it('closes a day only after the grace period', async () => {
    const driver = await Driver.open();
    await driver.send([...burst('a', at(0, 1)), ...burst('a', at(1, 0, 10))]);
    await driver.settle();
    expect(driver.closedDay).toBe(dayOf(at(0)));
    await driver.send(burst('a', at(1, 0, 20)));
    await driver.settle();
    expect(driver.closedDay).toBe(dayOf(at(1)));
  });

  it('reaches the last event of a stream that has only one a week', async () => {
    const driver = await Driver.open();
    await driver.send([0, 7, 14, 21, 28].map((day) => event('a', at(day, 1))));
    await driver.settle();
    expect((await driver.user('a')).features).toMatchObject({ events_7d: 1, events_30d: 5 });
    expect(driver.engine.clock?.now).toBe(at(28, 1));
  });

  it('reaches the last event of a shuffled log', async () => {
    const events = Array.from({ length: 2000 }, (_, i) => event('a', at(0, 0, 30 * i)));
    const driver = await Driver.open();
    await driver.send(shuffle([...events, event('a', at(50))], seededRandom(1)));
    await driver.settle();
    expect(driver.engine.clock?.now).toBe(events[1999].ts);
  });

  it('stays at the last event of a finished replay', async () => {
    const driver = await Driver.open();
    await driver.send([...burst('a', at(0, 1)), event('a', at(0, 3))]);
    await driver.tick(30 * DAY_MS);
    expect(driver.engine.clock).toMatchObject({ now: at(0, 3), followsWall: false });
  });

  it.each([1, 5])(
    'follows the wall when a live stream of %i events goes quiet: sessions and days close, windows age',
    async (count) => {
      const driver = await Driver.open();
      driver.wall = at(0, 12, 1);
      await driver.send(burst('a', at(0, 12), count));
      await driver.settle();
      expect((await viewHistory(driver.engine, 'a'))?.sessions).toMatchObject([{ open: true }]);
      await driver.tick(20 * DAY_MS);
      const history = await viewHistory(driver.engine, 'a');
      expect(history?.sessions).toMatchObject([{ open: false }]);
      expect(history?.history).toHaveLength(20);
      expect((await driver.user('a')).features).toMatchObject({
        events: count,
        events_7d: 0,
        songs_7d: 0,
        sessions_7d: 0,
        events_30d: count,
      });
    },
  );

  it('does not follow the wall when told to keep to event time', async () => {
    const driver = await Driver.open({ settings: { clock: 'event' } });
    driver.wall = at(0, 12, 1);
    await driver.send(burst('a', at(0, 12)));
    await driver.tick(3 * DAY_MS);
    expect(driver.closedDay).toBe(dayOf(at(0)));
  });
});
