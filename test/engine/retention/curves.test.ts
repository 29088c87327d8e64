import { describe, expect, it } from 'vitest';
import type { Entry } from '../../../src/core/events/entry.js';
import { at } from '../../support/events.js';
import { businessAfter, each, on, pointOn } from './support.js';

const joins = (day: number, userId: string, rest = {}) => on(day, userId, 'opened', { registration: at(day), ...rest });
const textOf = ({ notes }: { notes: { text: string }[] }) => notes.map(({ text }) => text).join('\n');

describe('a curve', () => {
  // Of 40 who join on day 0, 10 leave on day 2 and come back, and 6 leave on day 8.
  const cohort = each(40, 'u', (id, i) => [
    joins(0, id),
    ...(i < 10 ? [on(2, id, 'ended'), on(4, id, 'started')] : i < 16 ? [on(8, id, 'ended')] : []),
  ]);

  it('follows users to their first cancellation, and censors the others', async () => {
    const { cohorts, to } = await (await businessAfter(10, cohort)).retention();
    expect(to).toBe('2018-10-10');
    expect(cohorts).toMatchObject([{ from: '2018-10-01', to: '2018-10-07', users: 40, left: 16 }]);
    expect([2, 3, 9, 10, 11].map((day) => pointOn(cohorts[0], day))).toMatchObject([
      { retained: 1, atRisk: 40 },
      { retained: 0.75, atRisk: 40 },
      { retained: expect.closeTo(0.6), atRisk: 30 },
      { retained: expect.closeTo(0.6), atRisk: 24 },
      undefined,
    ]);
  });

  it('ends at label time, however far the clock has gone', async () => {
    const { joined, months } = await (await businessAfter(10, cohort, {}, { labelDelay: '3d' })).retention();
    expect(joined.all.points.at(-1)).toMatchObject({ day: 7, retained: 0.75 });
    expect(months).toEqual([]);
  });

  it('takes nobody to have stayed on a blind day', async () => {
    const later = each(20, 'v', (id, i) => [joins(1, id), ...(i < 5 ? [on(6, id, 'ended')] : [])]);
    const retention = await (await businessAfter(10, [...cohort, ...later], {}, { outages: '2018-10-06' })).retention();
    expect(pointOn(retention.joined.all, 6)).toMatchObject({ atRisk: 20, retained: expect.closeTo((5 / 6) * 0.75) });
    expect(textOf(retention)).toContain('Cancellations may be missing on 2018-10-06');
  });

  it('counts those who joined before the log only from when they were seen, and in no cohort', async () => {
    const veterans = each(60, 'v', (id) => [on(0, id, 'opened', { registration: at(-4) })]);
    const undated = each(20, 'w', (id, i) => [on(1, id), ...(i < 4 ? [on(3, id, 'ended')] : [])]);
    const retention = await (await businessAfter(10, [...cohort, ...veterans, ...undated])).retention();
    expect([3, 5, 6].map((day) => pointOn(retention.joined.all, day))).toMatchObject([
      { retained: 0.75, atRisk: 40 },
      { atRisk: 30 },
      { atRisk: 90 },
    ]);
    expect(retention.cohorts.map(({ users }) => users)).toEqual([40]);
    expect(pointOn(retention.alreadyThere.all, 3)).toMatchObject({ retained: 0.8, atRisk: 20 });
    expect(textOf(retention)).toMatch(/joined before they could be followed \(60\)[\s\S]*no logged registration/);
  });
});

describe('a table of subscriptions', () => {
  async function withPeriods(endOf: (i: number) => number | null) {
    const business = await businessAfter(1, [...each(40, 'u', (id) => [on(0, id)]), on(0, 'other')]);
    const rows = Array.from({ length: 40 }, (_, i) => {
      const period = { id: null, end: endOf(i) };
      return { kind: 'row', offset: 0, line: 0, ts: at(-400), userId: `u${i}`, attributes: null, period } as Entry;
    });
    await business.send(rows);
    await business.engine.advanceTo(at(5));
    return business.retention();
  }

  it('is followed from its first end, and an end in the future is no departure yet', async () => {
    const { from, joined, months } = await withPeriods((i) => (i < 10 ? at(-400 + 10 * (i + 1)) : at(30)));
    expect(from).toBe('2017-09-06');
    expect(joined.all).toMatchObject({ users: 40, left: 10 });
    expect(joined.all.points.at(-1)).toMatchObject({ day: 405, retained: expect.closeTo(0.75) });
    expect(months[0]).toMatchObject({ month: '2017-10', users: 37, left: 3, partial: false });
  });

  it('of only those who are still subscribed does not show them as a cohort that never left', async () => {
    const { cohorts, joined, months } = await withPeriods(() => null);
    expect([cohorts, joined.all.points[0].day, months.map(({ month }) => month)]).toEqual([[], 400, ['2018-10']]);
  });
});

describe('segments', () => {
  const config = { attributes: { plan: 'plan' } };

  it('go by the value at joining, even once the days have been rolled up', async () => {
    const log = each(63, 'u', (id, i) => [
      joins(0, id, { plan: i < 30 ? 'basic' : i < 60 ? 'pro' : `odd ${i}` }),
      ...(i < 15
        ? [on(1, id, 'opened', { plan: 'paused' }), on(3, id, 'mailed', { plan: 'none' }), on(3, id, 'ended')]
        : []),
    ]);
    const business = await businessAfter(20, log, { ...config, windows: [2] }, { retention: '8d', horizon: '2d' });
    const { segments } = (await business.retention({ by: 'plan' })).joined;
    expect(segments.map((curve) => [curve.segment, curve.users, pointOn(curve, 14)?.retained])).toEqual([
      [{ kind: 'value', value: 'basic' }, 30, 0.5],
      [{ kind: 'value', value: 'pro' }, 30, 1],
      [{ kind: 'others' }, 3, undefined],
    ]);
    await expect(business.retention({ by: 'level' })).rejects.toThrow(
      'by: there is no such attribute. The config has plan.',
    );
  });

  it('get no credit for the days that a user had to stay to be given their value', async () => {
    const log = each(40, 'u', (id, i) => [
      joins(0, id),
      i < 20 ? on(2, id, 'ended') : on(4, id, 'opened', { plan: 'pro' }),
    ]);
    const [pro, unknown] = (await (await businessAfter(9, log, config)).retention({ by: 'plan' })).joined.segments;
    expect(pro.points[0]).toMatchObject({ day: 5, atRisk: 20 });
    expect(unknown.points.at(-1)).toMatchObject({ day: 5, retained: 0.5 });
  });
});

describe('where churn is silence', () => {
  const config = { churnOn: 'silence', windows: [3] };
  // Ten are last active on day 1, and five of those come back. The others come every third day.
  const log = each(40, 'u', (id, i) => [
    joins(0, id),
    ...(i < 5 ? [1, 5] : i < 10 ? [1] : [3, 6, 9, 12, 15]).map((day) => on(day, id)),
  ]);

  it('a user leaves at the end of a horizon without activity', async () => {
    const { joined, months } = await (await businessAfter(16, log, config, { horizon: '3d' })).retention();
    expect([4, 5, 16].map((day) => pointOn(joined.all, day)?.retained)).toEqual([1, 0.75, 0.75]);
    expect(months).toMatchObject([{ from: '2018-10-04', partial: true, users: 40, left: 10 }]);
  });

  it('days on which the log is missing are nobody’s silence', async () => {
    const daily = each(40, 'u', (id, i) =>
      Array.from({ length: i < 10 ? 15 : 26 }, (_, day) => joins(day, id)).filter((_, day) => day < 15 || day > 19),
    );
    const business = await businessAfter(26, daily, config, { horizon: '3d', outages: '2018-10-16..2018-10-20' });
    const { all } = (await business.retention()).joined;
    expect([22, 23, 26].map((day) => pointOn(all, day)?.retained)).toEqual([1, 0.75, 0.75]);
  });

  it('rolled-up days are not taken for days without a silence', async () => {
    const retention = await (await businessAfter(16, log, config, { horizon: '3d', retention: '9d' })).retention();
    expect([retention.from, retention.cohorts]).toEqual(['2018-10-08', []]);
    expect(retention.alreadyThere.all).toMatchObject({ users: 35, left: 5 });
    expect(textOf(retention)).toContain('Silences before 2018-10-08 are no longer kept');
  });
});
