import { describe, expect, it } from 'vitest';
import { modelReportSchema, viewModel } from '../../../src/engine/queries/model-report.js';
import { overviewSchema } from '../../../src/engine/queries/overview.js';
import type { RankedUser } from '../../../src/engine/queries/ranked-user.js';
import { userSchema } from '../../../src/engine/queries/user.js';
import { snapshotOf } from '../../../src/engine/snapshots/snapshot.js';
import { Driver } from '../../support/driver.js';
import { at, event, simulatedEntries } from '../../support/events.js';

const driver = await Driver.open();
await driver.replay(simulatedEntries({ users: 200, days: 30, seed: 7 }));
// Equal risks, which paging must not skip or repeat, and a user with an extreme value.
await driver.send([
  ...['twin 😀', 'twin \uffff', 'twin a', 'twin b'].map((userId) => event(userId, at(29, 1))),
  event('extreme', at(29, 1), 'NextSong', { amounts: [1e9] }),
]);
const { users: everyone } = await driver.ranking({ limit: 1000 });

async function allPages(query: object) {
  const users: RankedUser[] = [];
  for (let cursor: string | null | undefined; cursor !== null; ) {
    const page = await driver.ranking({ ...query, cursor });
    users.push(...page.users);
    cursor = page.nextCursor;
  }
  return users;
}

describe('the ranking', () => {
  it('has everybody who has not cancelled, highest first, with the risk on their own page', async () => {
    const stayed = (await driver.table()).filter(([, churned]) => churned === 0).map(([userId]) => userId);
    expect(everyone.map(({ userId }) => userId).sort()).toEqual(stayed.sort());
    expect(everyone.map(({ risk }) => risk)).toEqual(everyone.map(({ risk }) => risk).sort((a, b) => b - a));
    for (const { userId, risk } of everyone) expect((await driver.user(userId)).risk).toBe(risk);
  });

  it.each([1, 7])('pages by %i without a gap or a repeat', async (limit) => {
    expect(await allPages({ limit })).toEqual(everyone);
  });

  it.each([
    [{ level: 'paid' }, (user: RankedUser) => user.level === 'paid'],
    [{ search: 'TWIN' }, (user: RankedUser) => user.userId.startsWith('twin')],
    [{ activeWithinDays: 2 }, (user: RankedUser) => user.daysSinceLastEvent <= 2],
    [
      { minRisk: everyone[40].risk, maxRisk: everyone[10].risk },
      ({ risk }: RankedUser) => risk >= everyone[40].risk && risk <= everyone[10].risk,
    ],
  ])('filters by %j', async (filter, keep) => {
    const kept = everyone.filter(keep);
    expect(kept.length).toBeGreaterThan(0);
    expect(await allPages({ ...filter, limit: 3 })).toEqual(kept);
  });

  it('ranks only paying users by downgrade risk', async () => {
    const paying = everyone.filter(({ level }) => level === 'paid').map(({ userId }) => userId);
    expect((await allPages({ target: 'downgrade' })).map(({ userId }) => userId).sort()).toEqual(paying.sort());
  });

  it('refuses a cursor that it did not give', async () => {
    await expect(driver.ranking({ cursor: 'nonsense' })).rejects.toThrow(/cursor/);
  });
});

describe('reading', () => {
  it('gives reasons that add up to the risk', async () => {
    for (const { userId } of everyone) {
      const { risk, baseline, reasons } = userSchema.parse(await driver.user(userId));
      const logOdds = reasons.reduce((sum, { contribution }) => sum + contribution, baseline as number);
      expect(1 / (1 + Math.exp(-logOdds))).toBeCloseTo(risk as number, 7);
    }
  });

  it('gives totals that agree with the users', async () => {
    const overview = overviewSchema.parse(await driver.overview());
    const table = await driver.table();
    const cancelled = table.filter(([, churned]) => churned).length;
    expect(overview.users).toMatchObject({ total: table.length, cancelled, scored: everyone.length });
    expect(overview.expectedCancellations).toBeCloseTo(
      everyone.reduce((sum, { risk }) => sum + risk, 0),
      3,
    );
    expect(overview.cancellationsByDay.reduce((sum, day) => sum + day.cancellations, 0)).toBe(cancelled);
    expect(overview.sessions).toBe(table.reduce((sum, row) => sum + (row[3] as number), 0));
  });

  it('changes nothing, even for a user with an extreme value', async () => {
    const dump = async () => {
      const lines = [];
      for await (const line of snapshotOf(driver.store)) lines.push(line);
      return [lines, modelReportSchema.parse(await viewModel(driver.engine)), await driver.user('twin a')];
    };
    const before = await dump();
    expect(userSchema.parse(await driver.user('extreme')).risk).toBeLessThan(1);
    expect(await dump()).toEqual(before);
  });
});
