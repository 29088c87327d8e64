import { describe, expect, it } from 'vitest';
import { viewModel } from '../../../src/engine/queries/model-report.js';
import { replayFiles } from '../../../src/input/files/replay.js';
import { DAY_MS, dayOf, HOUR_MS } from '../../../src/support/time.js';
import { configOf } from '../../input/support.js';
import { App, business, entriesOf } from '../../support/business.js';
import { at } from '../../support/events.js';
import { jsonLines, tempFile } from '../../support/files.js';

const SHAPE = { users: 200, days: 30, hazardOn: () => 0.015 };
const log = business(SHAPE);
const smallLog = business({ ...SHAPE, users: 60, days: 25 });
const END = log.at(-1).ts;
const NOW = Date.UTC(2024, 0, 1, 12);
const byDay = (records) =>
  [...new Set(records.map(({ ts }) => dayOf(ts)))].map((day) => records.filter(({ ts }) => dayOf(ts) === day));
const strays = (count: number, ts: number) =>
  Array.from({ length: count }, (_, i) => ({ ts: ts + i, userId: `stray${i}`, page: 'Home' }));

/** Each way of sending some records, and letting the clock follow. */
const WAYS = {
  requests: (app: App, records) => app.send(records),
  async partition({ driver }: App, records) {
    await driver.send(entriesOf(records));
    await driver.tick();
    await driver.tick(5000);
  },
  async files({ driver: { engine } }: App, records) {
    await replayFiles([tempFile('log.json', jsonLines(records))], configOf(), engine);
    await engine.finishReplay();
  },
};

async function opened(settings = {}) {
  const app = await App.open(settings);
  app.driver.wall = NOW;
  return app;
}

const clean = await App.fed(log);
const expected = await clean.model();
const aDayOn = await App.fed(log);
await aDayOn.driver.engine.advanceTo(at(30));
const expectedADayOn = await aDayOn.model();

describe.each(Object.entries(WAYS))('through %s', (_way, send) => {
  it.each([
    ['a year ahead', at(400)],
    ['a week ahead', at(22, 12)],
    ['of today', NOW - 1000],
  ])('three misdated events %s move nothing, alone or among the rest', async (_name, ts) => {
    for (const place of ['alone', 'first', 'last']) {
      // Only the clock is looked at, so no cohort need be due.
      const app = await opened({ horizon: 30 });
      for (const [day, records] of byDay(smallLog).entries()) {
        if (day === 15 && place === 'alone') await send(app, strays(3, ts));
        const among = day === 15 && place !== 'alone' ? strays(3, ts) : [];
        await send(app, place === 'first' ? [...among, ...records] : [...records, ...among]);
        expect(app.driver.closedDay, `${place}, day ${day}`).toBe(dayOf(at(day)));
      }
      expect(app.driver.engine.clock.now).toBe(smallLog.at(-1).ts);
    }
  });

  it('twenty of them move the clock only until the replay has carried on', async () => {
    const app = await opened();
    for (const [day, records] of byDay(log).entries()) {
      if (day === 15) {
        await send(app, strays(20, at(400, 12)));
        expect(app.driver.closedDay).toBe(dayOf(at(400)));
      }
      await send(app, records);
    }
    expect(await app.learner()).toEqual(await clean.learner());
    const { clock, learning } = await app.driver.overview();
    expect(clock).toMatchObject({
      asOf: new Date(END).toISOString(),
      eventsAhead: 20,
      cohortsLearned: 22,
      live: false,
    });
    expect(learning.notices).toEqual([]);
    expect((await app.model()).cohorts.slice(-5)).toEqual(expected.cohorts.slice(-5));
  });

  it.each([
    ['years ago', 0, 3],
    ['years ago, after a longer trial', 0, 12],
    ['ending yesterday', dayOf(NOW - at(30)) * DAY_MS, 3],
  ])('history %s is learned and judged after trial events dated now', async (_name, shiftMs, trials) => {
    const app = await opened();
    await send(app, strays(trials, NOW - 1000));
    const history = log.map((record) => ({ ...record, ts: record.ts + shiftMs }));
    for (const records of byDay(history)) await send(app, records);
    const model = await viewModel(app.driver.engine);
    // One that reaches the trial lets the clock return there, which closes its last day too.
    const { weights, quality } = shiftMs > 0 ? expectedADayOn : expected;
    expect(model.weights).toEqual(weights);
    expect(model.quality).toEqual(quality);
    expect(app.driver.engine.clock.now >= NOW - 1000).toBe(shiftMs > 0);
  });

  it('history in one piece is learned after trial events too', async () => {
    const app = await opened();
    await send(app, strays(3, NOW - 1000));
    await send(app, log);
    expect((await app.model()).quality).toEqual(expected.quality);
  });

  it.each([5, 300])('%i live events after an old log leave the risks as they were', async (count) => {
    const app = await opened();
    await send(app, log);
    await app.driver.engine.advanceTo(at(30));
    const [top] = (await app.ranking({ limit: 1 })).users;
    await send(app, strays(count, NOW - 1000));
    const overview = await app.driver.overview();
    expect((await app.driver.user(top.userId)).risk).toBeCloseTo(top.risk, 6);
    expect(overview.users.scored).toBe((await clean.driver.overview()).users.scored + count);
    expect([overview.clock.live, overview.learning.state]).toEqual([true, 'paused']);
    expect(app.driver.engine.context.scorers.current.scoring.revision).toBeLessThan(70);
  });
});

describe('after a large old log', () => {
  it('a few live events do not move the clock until they have kept up with the wall over a midnight', async () => {
    const app = await opened();
    await app.send(business({ ...SHAPE, users: 1500, days: 20 }));
    await app.send(strays(5, NOW - 1000));
    expect((await app.driver.overview()).clock).toMatchObject({ live: false, eventsAhead: 5 });
    app.driver.wall += 13 * HOUR_MS;
    await app.send(strays(3, app.driver.wall - 1000));
    expect((await app.driver.overview()).clock).toMatchObject({ live: true, eventsAhead: 0 });
  });
});

describe('a billing partition that is always days behind', () => {
  it('does not hold the clock back, however busy it is', async () => {
    const { driver } = await opened();
    for (let day = 10; day < 14; day++) {
      await driver.send(entriesOf(strays(5, at(day, 12))), 'app');
      if (day > 10) await driver.send(entriesOf(strays(5, at(day - 9, 12))), 'billing');
      await driver.tick(1000);
    }
    expect(driver.closedDay).toBe(dayOf(at(13)));
  });
});
