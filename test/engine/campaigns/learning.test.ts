import { describe, expect, test } from 'vitest';
import { runWeekly, TRUE_RISK } from '../../../bench/campaigns/weekly.js';
import { readLearning } from '../../../src/engine/records/learning.js';
import { weightInCohort } from '../../../src/engine/records/memberships.js';
import { readCohorts } from '../../../src/engine/records/scoring.js';
import { DAY_MS, dayOf } from '../../../src/support/time.js';
import { at } from '../../support/events.js';
import { DAY, openOn, trainedBusiness } from './support.js';

const open = trainedBusiness();

test('a campaign weighs on every cohort whose horizon it overlaps', () => {
  const place = (standsFor: number, day = 20.5) => ({ startsAt: day * DAY_MS, endsAt: (day + 7) * DAY_MS, standsFor });
  const weights = (...places) => [13, 14, 27, 28].map((day) => weightInCohort(places, day, 7));
  expect([weights(place(0)), weights(place(4)), weights(place(100))]).toEqual([
    [1, 0, 0, 1],
    [1, 4, 4, 1],
    [1, 25, 25, 1],
  ]);
  expect(weights(place(4), place(5, 27.5))).toEqual([1, 4, 20, 5]);
});

test.each([false, true])(
  'the holdout stands in for the treated in learning and quality (erased: %s)',
  async (erases) => {
    const driver = await open({ settings: { normalDays: [{ firstDay: 0, endDay: Infinity }] } });
    const { treatedIds, holdoutIds } = await driver.create();
    const { users } = await driver.ranking({ limit: 1000 });
    const leavers = [...treatedIds.slice(0, 5), ...holdoutIds.slice(0, 3)];
    await driver.all(leavers, 'ended', at(DAY + 1, 5));
    await driver.reach(at(DAY + 1, 6));
    for (const userId of erases ? leavers : []) await driver.engine.erase(userId);
    await driver.reach(at(DAY + 9));
    const learning = await readLearning(driver.store);
    expect(learning.churn).toMatchObject({
      day: dayOf(at(DAY + 1)),
      latest: { users: users.length, positives: 3 * 4 },
    });
    const { cancellations, tallies } = (await readCohorts(driver.store, learning)).at(-1);
    const positives = Object.values(tallies.served.bands).reduce((sum, [, count]) => sum + count, 0);
    expect([cancellations, positives]).toEqual([8, 3 * 4]);
  },
);

test('weekly campaigns that save four leavers in five leave the top risks near the true ones', async () => {
  const weekly = { users: 250, weeks: 6, way: 'campaigns', holdout: 0.3, seed: 1 };
  const { risk } = await runWeekly(weekly, { modelShape: 'linear' });
  expect(Math.abs(risk / TRUE_RISK - 1)).toBeLessThan(0.3);
});

describe("a campaign's messages", () => {
  const scoreOf = async (driver, userId) => {
    const { risk, scoredAt, reasons } = await driver.user(userId);
    return { risk, scoredAt, reasons };
  };
  const moves = async (driver, userId, page, rest = {}) => {
    const before = await scoreOf(driver, userId);
    await driver.all([userId], page, at(DAY, 13), rest);
    return JSON.stringify(await scoreOf(driver, userId)) !== JSON.stringify(before);
  };

  test('are known by their name if they are passive, and the reply says that others are not', async () => {
    const driver = await open();
    const { treatedIds, holdoutIds, warnings } = await driver.create();
    expect(warnings).toEqual([expect.stringMatching(/list them under campaignEvents.* already ignores mailed\.$/)]);
    expect(await moves(driver, treatedIds[0], 'mailed')).toBe(false);
    expect((await driver.user(treatedIds[0])).features.mails).toBe(1);
    expect(await moves(driver, treatedIds[1], 'declined')).toBe(true);
    expect(await moves(driver, treatedIds[2], 'offer opened')).toBe(true);
    expect(await moves(driver, holdoutIds[0], 'mailed')).toBe(true);
  });

  test('can be named in the config of a running store, or known by a field', async () => {
    const campaignEvents = ['offer opened', { event: '*', unless: { campaign: null } }];
    const driver = await openOn((await open()).store, { campaignEvents });
    const {
      treatedIds: [one, two],
      warnings,
    } = await driver.create();
    expect(warnings).toEqual([]);
    const counts = async () => (await driver.engine.context.time.counts()).on(dayOf(at(DAY)));
    const { events, users } = await counts();
    expect(await moves(driver, one, 'offer opened', { plan: 'other' })).toBe(false);
    for (const page of ['mailed', 'opened', 'never seen'])
      expect(await moves(driver, two, page, { campaign: 1 })).toBe(false);
    expect(await counts()).toMatchObject({ events, users });
    expect(await moves(driver, two, 'opened')).toBe(true);
    await driver.all([one], 'ended', at(DAY, 14), { campaign: 1 });
    expect((await driver.report()).treated.left).toBe(1);
  });
});
