import { describe, expect, it } from 'vitest';
import { compileRules } from '../../../src/core/business/rules.js';
import { SPARKIFY } from '../../../src/core/business/sparkify.js';
import type { Event } from '../../../src/core/events/entry.js';
import { summarize } from '../../../src/core/features/summary.js';
import { inputsOf } from '../../../src/core/model/inputs/inputs.js';
import { fold } from '../../../src/core/profile/fold.js';
import { emptyProfile } from '../../../src/core/profile/profile.js';
import type { Label } from '../../../src/engine/context.js';
import { CohortBuilder } from '../../../src/engine/days/cohort-builder.js';
import { viewModel } from '../../../src/engine/queries/model-report.js';
import { viewHistory } from '../../../src/engine/queries/user.js';
import { readLearning } from '../../../src/engine/records/learning.js';
import { Change, CONTROL } from '../../../src/store/store.js';
import { seededRandom } from '../../../src/support/random.js';
import { dayOf } from '../../../src/support/time.js';
import { Driver } from '../../support/driver.js';
import { at, CANCELLED, event, simulatedEntries } from '../../support/events.js';
import { interceptCommits, STORES } from '../../support/stores.js';

const log = simulatedEntries({ users: 150, days: 22, seed: 7 });
const END = (log.at(-1) as Event).ts;

async function outcomeOf(driver: Driver) {
  const { users } = await driver.ranking({ limit: 1000 });
  const histories = await Promise.all(users.map(({ userId }) => viewHistory(driver.engine, userId)));
  return {
    users,
    histories,
    learning: await readLearning(driver.store),
    quality: (await viewModel(driver.engine)).quality,
    overview: await driver.overview(),
  };
}

const reference = await Driver.open();
await reference.replay(log);
const expected = await outcomeOf(reference);

describe('labels', () => {
  it('come a whole horizon later, for every user observed', async () => {
    const labels: Label[] = [];
    const driver = await Driver.open({
      settings: { horizon: 2 },
      observer: { labelled: (label) => labels.push(label) },
    });
    await driver.replay([
      event('leaves', at(0, 1)),
      event('pays', at(0, 2), 'Home', { paid: true }),
      event('leaves', at(3), CANCELLED),
      event('pays', at(3, 5), 'Submit Downgrade', { paid: true }),
      event('pays', at(3, 6), 'Home', { paid: false }),
      event('leaves', at(6, 1)),
    ]);
    const of = (id: string) =>
      labels
        .filter(({ userId }) => userId === id)
        .map(({ day, labels }) => [day - dayOf(at(0)), labels.churn, labels.downgrade]);
    expect(of('leaves')).toEqual([
      [1, false, null],
      [2, true, null],
      [3, true, null],
    ]);
    expect(of('pays')).toEqual([
      [1, false, false],
      [2, false, true],
      [3, false, true],
      [4, false, null],
    ]);
    expect(await driver.user('leaves')).toMatchObject({ status: 'cancelled', risk: null, features: { events: 3 } });
  });
});

describe('closing days', () => {
  it('trains a model, and says why there is no risk until then', async () => {
    expect(expected.users.length).toBeGreaterThan(50);
    expect(expected.overview.clock.cohortsLearned).toBe(14);
    const early = await Driver.open();
    await early.replay([event('a', at(0)), event('a', at(2))]);
    expect(await early.user('a')).toMatchObject({
      risk: null,
      modelVersion: null,
      unscoredReason: expect.stringMatching(/warming up/),
    });
  });

  it.each(STORES)(
    'gives the same on the %s store when every event is applied before any day closes',
    async (_name, open) => {
      const driver = await Driver.open({ settings: { shards: 3 } }, await open());
      await driver.send(log.toReversed());
      await driver.engine.advanceTo(END);
      expect(await outcomeOf(driver)).toEqual(expected);
    },
  );

  it('learns each cohort once through crashes at any point, with two workers competing', async () => {
    const store = await STORES[0][1]();
    const random = seededRandom(5);
    let crashes = 0;
    const crashing = interceptCommits(store, async (_shard, _change, proceed) => {
      const fate = random();
      if (fate > 0.08) return proceed();
      if (fate > 0.04) await proceed();
      throw new Error(`crash ${++crashes}`);
    });
    const first = await Driver.open({}, store);
    await first.send(log);
    const work = async () => {
      for (let done = false; !done; ) {
        // As if the lease had run out, whether its holder is dead or only slow.
        await store.commit(CONTROL, new Change().put('meta', 'lease:learner', null));
        const { engine } = await Driver.open({ settings: { lease: 500 } }, crashing);
        done = await engine.advanceTo(END).then(
          () => true,
          (error) => (error.message.startsWith('crash') ? false : Promise.reject(error)),
        );
      }
    };
    await Promise.all([work(), work()]);
    await first.engine.refresh();
    expect(crashes).toBeGreaterThan(15);
    expect(await outcomeOf(first)).toEqual(expected);
  });

  it('leaves a recorded risk as it was when a late event comes, and counts the event', async () => {
    const driver = await Driver.open();
    await driver.replay(log);
    const { userId, risk } = expected.users[0];
    const songs = (await driver.user(userId)).features.songs_7d as number;
    await driver.send(Array.from({ length: 200 }, (_, i) => event(userId, at(19, 0, i))));
    expect((await viewHistory(driver.engine, userId))?.history).toEqual(expected.histories[0]?.history);
    expect(await driver.user(userId)).toMatchObject({
      risk: expect.not.closeTo(risk, 8),
      features: { songs_7d: songs + 200 },
    });
  });

  it('moves the risk of a silent user, retires them in the end, and takes them back', async () => {
    const driver = await Driver.open({
      settings: { dormantAfter: 30, normalDays: [{ firstDay: 0, endDay: Infinity }] },
    });
    await driver.replay(log);
    const { userId, risk } = expected.users[0];
    await driver.engine.advanceTo(at(23));
    expect((await driver.user(userId)).risk).not.toBe(risk);
    await driver.engine.advanceTo(at(400));
    expect(await driver.user(userId)).toMatchObject({ status: 'dormant', risk: null });
    expect((await driver.overview()).users).toMatchObject({
      inDailyWork: 0,
      scored: 0,
      total: expected.overview.users.total,
    });
    await driver.send([event(userId, at(400, 1))]);
    expect((await driver.ranking()).users).toMatchObject([{ userId }]);
  });
});

describe('a very large cohort', () => {
  it('keeps all of a small class and a weighted sample of a large one, whatever the order', () => {
    const rules = compileRules(SPARKIFY);
    const summaries = [1, 2, 3].map((days) => {
      const profile = emptyProfile();
      fold(profile, event('a', at(0)), rules);
      return summarize(profile.ledger, at(days), rules);
    });
    const build = (order: number[], leavers = 100) => {
      const builder = new CohortBuilder(1, inputsOf(SPARKIFY, { useGender: false, horizonDays: 7 }), null, 500);
      for (const i of order)
        builder.add(
          { userId: `u${i}`, day: 1, labels: { churn: i < leavers, downgrade: null } },
          () => summaries[i % 3],
        );
      return builder.build('churn');
    };
    const order = [...Array(5100).keys()];
    const cohort = build(order);
    expect(cohort).toEqual(build(order.toReversed()));
    expect(cohort.size).toBeLessThanOrEqual(600);
    expect(cohort.labels.filter(Boolean)).toHaveLength(100);
    expect(cohort.weights.reduce((a, b) => a + b) / 5100).toBeCloseTo(1, 0.6);
    const { size, labels, weights } = build(order, 4000);
    expect(size).toBeLessThanOrEqual(1000);
    expect(weights.reduce((sum, weight, row) => sum + weight * labels[row], 0) / 4000).toBeCloseTo(1, 0.6);
  });
});
