import { describe, expect, it, vi } from 'vitest';
import { SPARKIFY } from '../../../src/core/business/sparkify.js';
import { ChurnByLevel } from '../../../src/core/retention/levels.js';
import { readBasis, surveyRetention } from '../../../src/engine/retention/survey.js';
import { retentionOf } from '../../../src/engine/retention/view.js';
import { at } from '../../support/events.js';
import { businessAfter, each, on } from './support.js';

describe('monthly churn', () => {
  const config = { attributes: { fee: 'fee' }, revenue: 'fee', windows: [2] };
  const pays = (day: number, id: string, fee: number) => on(day, id, 'opened', { fee, registration: at(-9) });
  const log = [
    ...[pays(0, 'stays', 10), pays(0, 'returns', 20), pays(0, 'upgrades', 30), pays(0, 'october', 40)],
    ...[on(5, 'october', 'ended'), pays(10, 'upgrades', 70), pays(33, 'upgrades', 0)],
    ...[on(35, 'returns', 'ended'), on(36, 'returns', 'started'), on(37, 'upgrades', 'ended')],
    ...[on(38, 'new', 'opened', { fee: 5, registration: at(38) }), on(39, 'new', 'ended'), on(62, 'stays')],
  ];

  it('is of those who were there at the start, by what they paid then', async () => {
    const { months } = await (await businessAfter(63, log, config)).retention();
    expect(months).toMatchObject([
      { month: '2018-10', partial: false, users: 4, left: 1, revenue: { atStart: 100, lost: 40, usersEstimated: 4 } },
      { month: '2018-11', partial: false, users: 3, left: 2, revenue: { atStart: 100, rate: 0.9, usersEstimated: 0 } },
      { month: '2018-12', partial: true, to: '2018-12-02', users: 2, left: 0 },
    ]);
  });

  it('says so where an amount has been rolled up', async () => {
    const longer = log.filter(({ userId, page }) => userId !== 'upgrades' || page !== 'ended');
    const { months, notes } = await (await businessAfter(63, longer, config, { retention: '12d' })).retention();
    expect(months[1].revenue).toMatchObject({ atStart: 60, usersEstimated: 1 });
    expect(notes).toContainEqual({ about: 'months', text: expect.stringContaining('Revenue is rough') });
  });
});

describe('churn by behaviour', () => {
  const config = {
    counters: [{ name: 'complaints', meaning: 'Complaints made', events: ['complained'] }],
    windows: [3],
  };
  // Of 40 who complain on day 5, half leave on day 7. Ten others complain only on the day that they leave.
  const log = each(100, 'u', (id, i) => [
    on(0, id),
    ...(i < 40 ? [on(5, id, 'complained')] : i < 50 ? [on(8, id, 'complained')] : []),
    ...(i < 20 ? [on(7, id, 'ended')] : i >= 40 && i < 50 ? [on(8, id, 'ended')] : []),
  ]);
  const behavioursWith = async (flags: object) =>
    (await (await businessAfter(9, log, config, { horizon: '3d', ...flags })).retention()).byBehaviour;

  it('looks forward from midnights a horizon apart', async () => {
    const { midnights, behaviours } = await behavioursWith({});
    expect(midnights).toEqual(['2018-10-04', '2018-10-07']);
    expect(behaviours.find(({ name }) => name === 'complaints')).toMatchObject({
      meaning: 'Complaints made',
      beyondChance: true,
      levels: [
        { from: 0, to: 0, observations: 160, left: 10 },
        // Wilson's interval, as statsmodels gives it.
        { from: 1, to: 1, observations: 40, rate: 0.5, low: expect.closeTo(0.352, 3), high: expect.closeTo(0.648, 3) },
      ],
    });
  });

  it('says where a difference may be chance', () => {
    const levels = new ChurnByLevel(SPARKIFY, 7);
    // 6 of 100 against 14 of 100. Alone it is nearly significant, but many behaviours are tried.
    for (let i = 0; i < 200; i++) levels.add(0, [i % 2], i < (i % 2 ? 28 : 12));
    expect(levels.result().behaviours).toMatchObject([{ levels: [{ left: 6 }, { left: 14 }], beyondChance: false }]);
  });

  it('uses no horizon that is incomplete, or touches a blind day', async () => {
    expect(await behavioursWith({ labelDelay: '2d' })).toMatchObject({ midnights: ['2018-10-05'], left: 0 });
    expect(await behavioursWith({ outages: '2018-10-09' })).toMatchObject({ midnights: ['2018-10-06'], left: 20 });
  });
});

describe('reading', () => {
  const log = each(600, 'u', (id, i) => [on(0, id), ...(i < 300 ? [on(1, id, 'ended')] : [])]);

  it('goes through the users once, until a day closes or one of them is erased', async () => {
    const business = await businessAfter(2, log);
    const keys = vi.spyOn(business.store, 'keys');
    const scans = async (): Promise<number> => {
      keys.mockClear();
      await Promise.all([business.retention(), business.retention({ cohorts: 'year' })]);
      return keys.mock.calls.filter(([shard]) => shard === 0).length;
    };
    expect([await scans(), await scans()]).toEqual([1, 0]);
    await business.engine.advanceTo(at(3));
    expect([await scans(), await scans()]).toEqual([1, 0]);

    await business.engine.erase('u0');
    const { months, notes } = await business.retention();
    expect(months).toMatchObject([{ users: 599, left: 299 }]);
    expect(notes[0].text).toContain('leave out 1 erased user');
    await business.send(business.read([on(2, 'u599', 'ended')]));
    expect((await business.retention()).months[0].left).toBe(300);
  });

  it('takes a sample of many users that does not favour the first, and says so', async () => {
    const { context } = (await businessAfter(2, log)).engine;
    const survey = await surveyRetention(context, await readBasis(context), { users: 150 });
    const { months, sampledUsers, notes } = await retentionOf(context, survey, {});
    const [{ users, low, high }] = months;
    expect([users, Math.abs(users - 150) < 30, low < 0.5 && 0.5 < high]).toEqual([sampledUsers, true, true]);
    expect(notes[0].text).toContain(`a random sample: ${users} of the 600 users`);
  });

  it('has no figures before a day is complete', async () => {
    const { to, months, joined } = await (await businessAfter(0, [on(0, 'u')])).retention();
    expect([to, months, joined.all.users]).toEqual([null, [], 0]);
  });
});
