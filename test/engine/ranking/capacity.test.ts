import { describe, expect, it } from 'vitest';
import { alertQualityOf, capacitySchema } from '../../../src/core/evaluation/alerts.js';
import { addOutcome, emptyQualityTally } from '../../../src/core/evaluation/tally.js';
import { MemoryStore } from '../../../src/store/memory.js';
import { CONTROL } from '../../../src/store/store.js';
import { at } from '../../support/events.js';
import { interceptCommits } from '../../support/stores.js';
import { DAYS, openTrained } from './support.js';

const ranked = async (driver) => (await driver.ranking({ limit: 1000 })).users;
const top = async (driver, count) => new Set((await ranked(driver)).slice(0, count).map(({ userId }) => userId));
const alerting = (alertTop, options = {}) =>
  openTrained({ destinations: ['webhook'], settings: { alertTop }, ...options });

/** Follows the webhook's messages, as a receiver would. Returns the users whose alert is new. */
async function hear({ engine }, standing = new Set()) {
  const pending = await engine.outbox.peek('webhook', 10_000);
  await engine.outbox.acknowledge(pending);
  const raised = new Set();
  for (const { type, userId } of pending.map(({ message }) => message)) {
    expect(standing.has(userId)).toBe(type === 'alert.cleared');
    if (type === 'alert.cleared') standing.delete(userId);
    else raised.add(userId) && standing.add(userId);
  }
  return raised;
}

describe('alerts by capacity', () => {
  it.each([
    [{ count: 20 }, () => 20],
    [{ share: 0.25 }, (users) => Math.round(users / 4)],
    [{ count: 5000 }, (users) => users],
  ])('go to exactly the top %j, even among equal risks', async (capacity, sizeOf) => {
    const driver = await alerting(capacity);
    await driver.engine.closeDue();
    const users = await ranked(driver);
    expect(await hear(driver)).toEqual(await top(driver, sizeOf(users.length)));
    const { alertThreshold } = await driver.overview();
    expect(alertThreshold).toBeCloseTo(capacity.count === 5000 ? 0 : users[sizeOf(users.length) - 1].risk, 8);
  });

  it('follow the top from day to day, and keep one who has only just dropped out', async () => {
    let wall = at(DAYS - 1, 12);
    const driver = await alerting({ count: 20 }, { wallTime: () => wall });
    const standing = new Set();
    await driver.engine.closeDue();
    await hear(driver, standing);
    let [newcomers, lingering] = [0, 0];
    for (let day = DAYS; day < DAYS + 3; day++) {
      const before = new Set(standing);
      wall = at(day, 1);
      await driver.engine.advanceTo(wall);
      const raised = await hear(driver, standing);
      const [within, near] = [await top(driver, 20), await top(driver, 25)];
      expect(standing).toEqual(new Set([...within, ...[...before].filter((userId) => near.has(userId))]));
      newcomers += raised.size;
      lingering += standing.size - within.size;
    }
    expect([newcomers > 0, lingering > 0]).toEqual([true, true]);
  });

  it('reach a user whom an event lifts into the top during the day', async () => {
    const driver = await alerting({ count: 20 });
    await driver.engine.closeDue();
    await hear(driver);
    const users = await ranked(driver);
    const others = users.slice(25).filter(({ attributes }) => attributes.plan !== 'basic');
    await driver.post(others.map(({ userId }) => ({ userId, ts: at(DAYS - 1, 11), page: 'declined', plan: 'basic' })));
    const lifted = (await ranked(driver)).filter(
      ({ userId, risk }) => risk > users[19].risk && others.some((other) => other.userId === userId),
    );
    expect(lifted.length).toBeGreaterThan(0);
    expect(await hear(driver)).toEqual(new Set(lifted.map(({ userId }) => userId)));
  });

  it('are completed after a crash, each once', async () => {
    let crashes = 1;
    const store = interceptCommits(new MemoryStore(), async (shard, change, proceed) => {
      if (shard === 2 && change.values.has('outbox') && crashes-- > 0) throw new Error('crash');
      return proceed();
    });
    const driver = await alerting({ count: 20 }, { store });
    await expect(driver.engine.closeDue()).rejects.toThrow('crash');
    await driver.engine.closeDue();
    expect(await hear(driver)).toEqual(await top(driver, 20));
  });

  it('keep no trace of an erased user who had the last place, and give it to the next', async () => {
    const driver = await alerting({ count: 20 });
    await driver.engine.closeDue();
    await hear(driver);
    const [last, next] = (await ranked(driver)).slice(19).map(({ userId }) => userId);
    const stored = async () => String((await driver.store.read(CONTROL, 'meta', ['cutoffs']))[0]);
    expect(await stored()).toContain(`${last}"`);
    await driver.engine.erase(last);
    expect(await stored()).not.toContain(`${last}"`);
    await driver.engine.closeDue();
    expect(await hear(driver)).toEqual(new Set([next]));
  });

  it('are not raised for old data', async () => {
    const driver = await alerting({ count: 20 }, { wallTime: () => at(DAYS + 30) });
    await driver.engine.closeDue();
    expect(await hear(driver)).toEqual(new Set());
  });
});

describe('a capacity', () => {
  it('is a count or a share', () => {
    const read = (written) => capacitySchema.safeParse(written).data;
    expect([200, '1', '5%', '0.05', '100%'].map(read)).toEqual([
      { count: 200 },
      { count: 1 },
      { share: 0.05 },
      { share: 0.05 },
      { share: 1 },
    ]);
    expect(['0', '0%', '1.5', '101%', '-3', 'ten', ''].flatMap((written) => read(written) ?? [])).toEqual([]);
  });

  it('is judged day by day', () => {
    const days = [
      [
        [0.5, true],
        [0.4, false],
        [0.3, true],
      ],
      [
        [0.05, true],
        [0.04, false],
        [0.03, false],
      ],
    ].map((outcomes) => {
      const tally = emptyQualityTally();
      for (const [risk, left] of outcomes) addOutcome(tally, risk, left);
      return tally;
    });
    expect(alertQualityOf(days, { alertThreshold: 0.1, alertTop: { count: 1 } })).toEqual({
      precision: 1,
      recall: 2 / 3,
      f1: 0.8,
    });
    expect(alertQualityOf(days, { alertThreshold: 0.1 })).toMatchObject({ precision: 2 / 3, recall: 2 / 3 });
  });
});
