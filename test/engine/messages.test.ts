import { describe, expect, it } from 'vitest';
import type { Event } from '../../src/core/events/entry.js';
import {
  alertMessageSchema,
  type Destination,
  scoreMessageSchema,
  sessionMessageSchema,
} from '../../src/engine/records/messages.js';
import { DAY_MS } from '../../src/support/time.js';
import { Driver } from '../support/driver.js';
import { at, CANCELLED, event, simulatedEntries } from '../support/events.js';

const log = simulatedEntries({ users: 150, days: 22, seed: 7 }) as Event[];
const THRESHOLD = 0.04;

async function drain({ engine }: Driver, destination: Destination) {
  const pending = await engine.outbox.peek(destination, 100_000);
  await engine.outbox.acknowledge(pending);
  return pending.map(({ message }) => message);
}

const churnAlerts = async (driver: Driver) =>
  (await drain(driver, 'webhook'))
    .map((message) => alertMessageSchema.parse(message))
    .filter(({ target }) => target === 'churn');

describe('closed sessions', () => {
  it('are published once the clock passes them, and again if a late event changes them', async () => {
    const driver = await Driver.open({ destinations: ['sessionsTopic'] });
    await driver.send([event('a', at(0, 1)), event('a', at(0, 1, 50)), event('b', at(0, 1), 'Home', { sessionId: 9 })]);
    const closedBy = async (time: number) => {
      await driver.engine.advanceTo(time);
      return (await drain(driver, 'sessionsTopic')).map((message) => sessionMessageSchema.parse(message));
    };
    expect(await closedBy(at(0, 1, 30))).toEqual([]);
    expect(await closedBy(at(0, 1, 31))).toMatchObject([
      { userId: 'a', events: 1, startedAt: '2018-10-01T01:00:00.000Z' },
    ]);
    expect(await closedBy(at(0, 5))).toMatchObject([{ userId: 'a', startedAt: '2018-10-01T01:50:00.000Z' }]);
    await driver.send([event('a', at(0, 1, 25))]);
    expect(await closedBy(at(0, 6))).toMatchObject([{ userId: 'a', events: 3, endedAt: '2018-10-01T01:50:00.000Z' }]);
    expect(await closedBy(at(2))).toMatchObject([{ userId: 'b', sessionId: '9' }]);
    expect(await closedBy(at(3))).toEqual([]);
  });
});

describe('a process with no outputs of its own', () => {
  const settings = { alertThreshold: THRESHOLD };

  it('queues for those that a worker has served within a day', async () => {
    const queuedAfter = async (ms: number) => {
      const worker = await Driver.open({ destinations: ['sessionsTopic'] });
      const cron = await Driver.open({}, worker.store);
      cron.wall += ms;
      await cron.replay([event('a', at(0, 1)), event('a', at(0, 5))]);
      return (await drain(worker, 'sessionsTopic')).length;
    };
    expect([await queuedAfter(DAY_MS - 1), await queuedAfter(DAY_MS)]).toEqual([1, 0]);
  });

  it("raises the alerts of yesterday's log, for silent users too", async () => {
    const worker = await Driver.open({ destinations: ['webhook'], settings });
    const cron = await Driver.open({}, worker.store);
    cron.wall = at(22, 2);
    await cron.replay(log);
    await cron.engine.finishReplay();
    const atRisk = (await cron.ranking({ minRisk: THRESHOLD, limit: 1000 })).users;
    expect(atRisk.some(({ daysSinceLastEvent }) => daysSinceLastEvent > 2)).toBe(true);
    const alerted = (await churnAlerts(worker)).map(({ userId }) => userId);
    expect(alerted).toEqual(expect.arrayContaining(atRisk.map(({ userId }) => userId)));
  });

  it('leaves its users at risk to the first worker that sends alerts', async () => {
    const cron = await Driver.open();
    await cron.replay(log);
    const worker = await Driver.open({ destinations: ['webhook'], settings, wallTime: () => at(22, 2) }, cron.store);
    await worker.engine.closeDue();
    const atRisk = (await worker.ranking({ minRisk: THRESHOLD, limit: 1000 })).users;
    expect((await churnAlerts(worker)).map(({ userId }) => userId).sort()).toEqual(
      atRisk.map(({ userId }) => userId).sort(),
    );
  });
});

describe('scores and alerts', () => {
  it('alternate for each user, with room between raising and clearing, and have the same ids on a replay', async () => {
    const run = async () => {
      const settings = { alertThreshold: THRESHOLD, alertMaxAge: Infinity, minScoreChange: 0 };
      const driver = await Driver.open({ destinations: ['webhook', 'scoresTopic'], settings });
      await driver.replay(log);
      const scores = (await drain(driver, 'scoresTopic')).map((message) => scoreMessageSchema.parse(message));
      return { driver, scores, alerts: await churnAlerts(driver) };
    };
    const { driver, scores, alerts } = await run();
    const raised = new Set<string>();
    const implied = scores.flatMap(({ userId, risk, scoredAt }) => {
      if (!raised.has(userId) && (risk ?? 0) >= THRESHOLD)
        return raised.add(userId) && [[userId, 'alert.raised', scoredAt]];
      return (risk ?? 0) < THRESHOLD * 0.8 && raised.delete(userId) ? [[userId, 'alert.cleared', scoredAt]] : [];
    });
    expect(alerts.map(({ userId, type, scoredAt }) => [userId, type, scoredAt])).toEqual(implied);
    expect(new Set(alerts.map(({ type }) => type)).size).toBe(2);
    for (const { userId, risk } of (await driver.ranking()).users)
      expect(scores.findLast((score) => score.userId === userId)?.risk).toBe(risk);
    expect((await run()).alerts.map(({ id }) => id)).toEqual(alerts.map(({ id }) => id));
    expect(new Set(alerts.map(({ id }) => id)).size).toBe(alerts.length);
  });

  it('raise nothing while catching up on history, then one for each user still at risk', async () => {
    const driver = await Driver.open({ destinations: ['webhook'], settings: { alertThreshold: THRESHOLD } });
    driver.wall = at(23, 1);
    await driver.replay(log);
    expect(await churnAlerts(driver)).toEqual([]);
    await driver.engine.advanceTo(driver.wall);
    const atRisk = (await driver.ranking({ minRisk: THRESHOLD, limit: 1000 })).users.map(({ userId }) => userId);
    const alerts = await churnAlerts(driver);
    expect(atRisk.length).toBeGreaterThan(0);
    expect(alerts.map(({ userId }) => userId).sort()).toEqual(atRisk.toSorted());
    await driver.send([event(atRisk[0], at(23, 1), CANCELLED)]);
    expect(await churnAlerts(driver)).toMatchObject([{ type: 'alert.cleared', status: 'cancelled', risk: null }]);
  });
});
