import { describe, expect, it } from 'vitest';
import { audienceQuerySchema, viewAudience } from '../../../src/engine/queries/audience.js';
import { viewModel } from '../../../src/engine/queries/model-report.js';
import { segmentsQuerySchema, viewSegments } from '../../../src/engine/queries/segments.js';
import { viewHistory } from '../../../src/engine/queries/user.js';
import { snapshotOf } from '../../../src/engine/snapshots/snapshot.js';
import { DAY_MS, HOUR_MS } from '../../../src/support/time.js';
import { at } from '../../support/events.js';
import { STORES } from '../../support/stores.js';
import { CONFIG, DAYS, ODD_COUNTRY, openTrained, RECORDS, sumOf } from './support.js';

const LAST_DAY = DAYS - 1;
const segmentsOf = ({ engine }, query) => viewSegments(engine, segmentsQuerySchema.parse(query));
const audienceOf = ({ engine }, query = {}) => viewAudience(engine, audienceQuerySchema.parse(query));
const everybody = async (driver, query = {}) => (await driver.ranking({ limit: 1000, ...query })).users;
const ids = (users) => users.map(({ userId }) => userId);

const stakeOf = (users) => ({
  users: users.length,
  meanRisk: expect.closeTo(sumOf(users.map(({ risk }) => risk)) / users.length, 7),
  expectedLeavers: expect.closeTo(sumOf(users.map(({ risk }) => risk)), 6),
  revenueAtRisk: expect.closeTo(sumOf(users.map(({ revenueAtRisk }) => revenueAtRisk)), 5),
  usersWithoutRevenue: users.filter(({ revenueAtRisk }) => revenueAtRisk === null).length,
});

async function expectTotalsOfRanking(driver, by, filters = {}, keeps = () => true) {
  const users = (await everybody(driver)).filter(keeps);
  const { segments, total } = await segmentsOf(driver, { by, ...filters });
  const values = [...new Set(users.map(({ attributes }) => attributes[by]))];
  expect(users.length).toBeGreaterThan(5);
  expect(ids(await everybody(driver, filters))).toEqual(ids(users));
  expect(total).toEqual(stakeOf(users));
  expect((await segmentsOf(driver, filters)).total).toEqual(stakeOf(users));
  expect(new Map(segments.map(({ value, ...stake }) => [value, stake]))).toEqual(
    new Map(values.map((value) => [value, stakeOf(users.filter(({ attributes }) => attributes[by] === value))])),
  );
}

describe.each(STORES)('segments on the %s store', (_, openStore) => {
  it('add up to the ranking, through changes of value, cancellations and erasure', async () => {
    const driver = await openTrained({ store: await openStore() });
    for (const by of ['plan', 'country', 'mrr']) await expectTotalsOfRanking(driver, by);
    const [first, second, third] = ids(await everybody(driver));
    await driver.post([
      { userId: first, ts: at(LAST_DAY, 11), page: 'opened', country: 'Atlantis', mrr: 77 },
      { userId: second, ts: at(LAST_DAY, 1), page: 'ended' },
      { userId: third, ts: at(LAST_DAY, 11), page: 'opened', country: 'FR' },
    ]);
    await expectTotalsOfRanking(driver, 'country');
    expect(ids(await everybody(driver, { attributes: { country: 'Atlantis' } }))).toEqual([first]);

    await driver.engine.erase(first);
    await expectTotalsOfRanking(driver, 'country');
    expect((await driver.overview()).revenueAtRisk).toEqual(stakeOf(await everybody(driver)).revenueAtRisk);
    let stored = '';
    for await (const line of snapshotOf(driver.store)) stored += JSON.stringify(line);
    expect([stored.includes('tFR'), stored.includes('Atlantis')]).toEqual([true, false]);
  });
});

describe('segments', () => {
  it.each([
    [{ attributes: { plan: 'team' } }, ({ attributes }) => attributes.plan === 'team'],
    [{ attributes: { country: ODD_COUNTRY } }, ({ attributes }) => attributes.country === ODD_COUNTRY],
    [{ attributes: { country: null } }, ({ attributes }) => attributes.country === null],
    [{ attributes: { country: '49', plan: 'pro' } }, ({ attributes: a }) => a.country === 49 && a.plan === 'pro'],
    [{ search: 'U1', minRisk: 0.02 }, ({ userId, risk }) => userId.startsWith('u1') && risk >= 0.02],
    [{ activeWithinDays: 1 }, ({ daysSinceLastEvent }) => daysSinceLastEvent <= 1],
  ])('take the filter %j as the ranking does', async (filters, keeps) =>
    expectTotalsOfRanking(await openTrained(), 'country', filters, keeps),
  );

  it('sum those beyond the limit, and refuse a name that is no attribute', async () => {
    const driver = await openTrained();
    const [all, cut] = [
      await segmentsOf(driver, { by: 'country' }),
      await segmentsOf(driver, { by: 'country', limit: 2 }),
    ];
    expect(cut.segments).toEqual(all.segments.slice(0, 2));
    expect(cut.others).toMatchObject({ segments: 3, users: sumOf(all.segments.slice(2).map(({ users }) => users)) });
    await expect(segmentsOf(driver, { by: 'plna' })).rejects.toThrow(
      'by: there is no such attribute. The config has plan',
    );
  });

  it('lose a user as soon as their grace runs out, without waiting for midnight', async () => {
    const driver = await openTrained({ wallTime: () => at(DAYS) });
    const [{ userId }] = await everybody(driver);
    await driver.post([{ userId, ts: at(LAST_DAY, 12), page: 'ended' }]);
    expect(ids(await everybody(driver))).toContain(userId);
    await driver.engine.advanceTo(at(LAST_DAY, 19));
    expect(ids(await everybody(driver))).not.toContain(userId);
    await expectTotalsOfRanking(driver, 'plan');
  });

  it.each([
    ['an attribute is added', { attributes: { ...CONFIG.attributes, seats: 'seats' } }, 'seats'],
    ['one is removed', { attributes: { mrr: 'mrr', plan: 'plan' } }, 'plan'],
    ['another holds the revenue', { revenue: 'country' }, 'plan'],
  ])('are whole at once when %s', async (_, change, by) => {
    const driver = await openTrained({ config: { ...CONFIG, ...change } });
    await expectTotalsOfRanking(driver, by);
    await driver.engine.closeDue();
    await expectTotalsOfRanking(driver, by);
  });
});

describe('the ranking by revenue', () => {
  it('orders by risk × revenue over all its pages, with unknown revenue last', async () => {
    const driver = await openTrained();
    const filters = { attributes: { plan: 'team' }, minRisk: 0.001 };
    const weight = ({ attributes: { mrr }, risk }) => (typeof mrr === 'number' && mrr < 1e12 ? risk * mrr : -1e9);
    const expected = (await everybody(driver, filters)).sort((a, b) => weight(b) - weight(a));
    const paged = [];
    let cursor: string | undefined;
    do {
      const page = await driver.ranking({ ...filters, sort: 'revenue', limit: 7, cursor });
      paged.push(...page.users);
      cursor = page.nextCursor;
    } while (cursor);
    expect(paged).toEqual(expected);
    expect(paged.find(({ userId }) => userId === 'u5').revenueAtRisk).toBeLessThan(0);
  });

  it('is refused where the config names no revenue, which is then null and not 0', async () => {
    const driver = await openTrained({ config: { ...CONFIG, revenue: undefined } });
    await expect(driver.ranking({ sort: 'revenue' })).rejects.toThrow('the config has no `revenue`');
    expect((await segmentsOf(driver, { by: 'plan' })).segments[0].revenueAtRisk).toBeNull();
  });
});

describe('an audience', () => {
  it.each([{}, { sort: 'revenue', attributes: { plan: 'basic' } }])('sums the top of the ranking %j', async (query) => {
    const driver = await openTrained();
    const users = await everybody(driver, query);
    const { sizes, total, pastWeeks, noPastReason } = await audienceOf(driver, { ...query, top: 37 });
    expect(total).toEqual(stakeOf(users));
    expect(sizes.map(({ top }) => top)).toEqual(expect.arrayContaining([1, 10, 37, 50, users.length]));
    for (const size of sizes) {
      const { expectedLeavers, revenueAtRisk } = stakeOf(users.slice(0, size.top));
      const shareOfLeavers = expect.closeTo(size.expectedLeavers / total.expectedLeavers, 7);
      expect(size).toMatchObject({ expectedLeavers, revenueAtRisk, shareOfLeavers });
    }
    expect([pastWeeks.length > 0, noPastReason === null]).toEqual(Array(2).fill(!query.sort));
  });

  it('counts the leavers who were in the top of past weeks', async () => {
    const driver = await openTrained();
    const { sizes, pastWeeks } = await audienceOf(driver);
    const { day, users, cancellations } = (await viewModel(driver.engine)).cohorts.at(-1);
    expect(pastWeeks.at(-1)).toEqual({ day, users, leavers: cancellations });

    const churns = RECORDS.filter(({ page }) => page === 'ended').map(({ userId, ts }) => [userId, ts + 6 * HOUR_MS]);
    const leftWithin = (userId, from) =>
      churns.some(([id, ts]) => id === userId && ts >= from && ts < from + 3 * DAY_MS);
    const observed = [];
    for (let user = 0; user < 240; user++) {
      const { history } = await viewHistory(driver.engine, `u${user}`);
      const at = history.findIndex(({ observedAt }) => observedAt.startsWith(day));
      if (at >= 0) observed.push({ risk: history[at].risk, left: leftWithin(`u${user}`, Date.parse(day)) });
    }
    observed.sort((a, b) => b.risk - a.risk);
    expect(sumOf(observed.map(({ left }) => +left))).toBe(cancellations);
    // Risks are kept to two digits, so only the users of the last such band are in doubt.
    for (const { top, reached } of sizes.filter(({ top }) => top < observed.length)) {
      const leaversFrom = (risk) => observed.filter((user) => user.left && user.risk >= risk).length;
      expect(reached.at(-1)).toBeGreaterThanOrEqual(leaversFrom(observed[top - 1].risk * 1.1) - 1e-9);
      expect(reached.at(-1)).toBeLessThanOrEqual(leaversFrom(observed[top - 1].risk / 1.1) + 1e-9);
    }
  });
});
