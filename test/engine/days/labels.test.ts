import { describe, expect, it } from 'vitest';
import { Lives } from '../../../bench/labels/oracle.js';
import { readProgress } from '../../../src/engine/records/label-progress.js';
import { seededRandom } from '../../../src/support/random.js';
import { DAY_MS, dayOf, isoDate, isoTime } from '../../../src/support/time.js';
import { App, business, days, labelsIn } from '../../support/business.js';
import { at, CANCELLED } from '../../support/events.js';
import { STORES } from '../../support/stores.js';

const log = business();
const before = (day: number, records = log) => records.filter(({ ts }) => ts < at(day));
const from = (day: number, records = log) => records.filter(({ ts }) => ts >= at(day));
const isCancellation = ({ page }) => page === CANCELLED;
const dateOf = (day: number) => isoDate(dayOf(at(day)));
const dates = (first: number, end: number) => days(dayOf(at(first)), dayOf(at(end)));

/** The learner of the business delivered on time, by the last cohort in it. */
const onTime = await App.open();
const learnerUpTo = new Map();
for (let day = 0; day < 40; day++) {
  await onTime.send(from(day, before(day + 1)));
  learnerUpTo.set(day - 7, await onTime.learner());
}

const byPipeline = new Map([['{}', Promise.resolve(onTime)]]);

/** The business as a pipeline delivers it, shared by the tests that only read it. */
function deliveredBy(pipeline: object) {
  const key = JSON.stringify(pipeline);
  if (!byPipeline.has(key)) byPipeline.set(key, App.fed(log, pipeline));
  return byPipeline.get(key);
}

describe('late cancellations', () => {
  // Each day is sent before its opening midnight is closed, which gives what comes with it a day's head start.
  it.each([
    ['2 days late', { billingDelayMs: 2 * DAY_MS }, 1],
    ['3 days late', { billingDelayMs: 3 * DAY_MS }, 2],
    ['9 days late', { billingDelayMs: 9 * DAY_MS }, 8],
    ['in a weekly batch', { billingBatchMs: 7 * DAY_MS }, 5],
  ])('%s teach exactly what they would have on time, that much later', async (_name, pipeline, delay) => {
    const app = await deliveredBy(pipeline);
    const model = await app.model();
    expect(await app.learner()).toEqual(learnerUpTo.get(32 - delay));
    expect(labelsIn(model)).toEqual(new Lives(log).cohortsBy(at(39 - delay)).slice(-28));
    expect(model.learning).toMatchObject({
      state: 'waiting',
      labelTime: isoTime(at(39 - delay)),
      labelDelayDays: delay,
      blindDays: [],
      notices: [{ reason: 'late_cancellations', text: expect.stringContaining(`${delay} day`) }],
    });
    expect((await app.driver.overview()).clock.cohortsLearned).toBe(32 - delay);
  });

  it('are waited for from the first day when a setting says how long', async () => {
    const app = await App.open({ labelDelay: 3 });
    await app.feed(before(13), { billingDelayMs: 3 * DAY_MS });
    expect(await app.learner()).toEqual(learnerUpTo.get(2));
    expect((await app.model()).learning.notices).toMatchObject([{ reason: 'label_delay' }]);
  });

  it.each(STORES)(
    'correct their cohorts on the %s store, one straggler too, without slowing learning',
    async (_name, open) => {
      const straggler = from(12).find(isCancellation);
      const app = await App.open({}, await open());
      await app.feed(log.filter((record) => record !== straggler));
      expect(await app.learner()).not.toEqual(learnerUpTo.get(32));
      await app.send([straggler]);
      const [model, expected] = [await app.model(), await onTime.model()];
      expect(await app.learner()).toEqual(learnerUpTo.get(32));
      expect(labelsIn(model)).toEqual(labelsIn(expected));
      expect([model.quality.observations, model.quality.positives]).toEqual([
        expected.quality.observations,
        expected.quality.positives,
      ]);
      expect(model.learning).toMatchObject({ state: 'learning', notices: [] });
      expect((await app.driver.overview()).clock.cohortsLearned).toBe(32);
    },
  );

  it('end up the same however each is delayed', async () => {
    const random = seededRandom(1);
    const arrivals = log.map((record) =>
      Math.min(39, dayOf(record.ts - at(0)) + (isCancellation(record) ? Math.floor(20 * random() ** 3) : 0)),
    );
    const app = await App.open({ labelDelay: 0 });
    for (let day = 0; day < 40; day++) await app.send(log.filter((_, i) => arrivals[i] === day));
    expect(await app.learner()).toEqual(learnerUpTo.get(32));
  });

  it('stop being waited for once they come on time again', async () => {
    const long = business({ users: 300, days: 75 });
    const app = await App.fed(before(20, long), { billingDelayMs: 4 * DAY_MS });
    await app.feed([...from(16, before(20, long)).filter(isCancellation), ...from(20, long)]);
    expect((await app.model()).learning).toMatchObject({ state: 'learning', labelDelayDays: 0 });
  });

  it('that are older than the retained days change no model, say so, and leave a bounded state', async () => {
    const long = business({ users: 200, days: 80, hazardOn: () => 0.008 });
    const old = before(20, long).filter(isCancellation).slice(0, 5);
    const app = await App.fed(
      long.filter((record) => !old.includes(record)),
      {},
      { retention: 40 },
    );
    const learner = await app.learner();
    await app.send(old);
    expect(await app.learner()).toEqual(learner);
    expect((await app.model()).learning.notices).toMatchObject([
      { reason: 'too_old', text: expect.stringMatching(/5 cancellations.*empty store/) },
    ]);
    expect((await readProgress(app.driver.store)).checkpoints.length).toBeLessThanOrEqual(5);
  });
});

describe('an outage', () => {
  it('is not learned from, is nobody’s silence, and leaves exported features plain', async () => {
    const app = await App.fed(before(20), {}, { dormantAfter: 12 });
    await app.driver.engine.advanceTo(at(20));
    const risks = (await app.ranking({ limit: 1000 })).users;
    await app.driver.engine.advanceTo(at(35));
    const during = (await app.ranking({ limit: 1000 })).users;
    expect(during.map(({ userId }) => userId)).toEqual(risks.map(({ userId }) => userId));
    for (const [i, { risk }] of during.entries()) expect(risk).toBeCloseTo(risks[i].risk, 6);
    const { features } = await app.driver.user(risks[0].userId);
    expect([features.events_7d, features.days_since_last_event > 15]).toEqual([0, true]);
    expect((await app.model()).learning).toMatchObject({
      state: 'paused',
      skippedCohorts: 15,
      blindDays: [{ from: dateOf(20), to: dateOf(34), cause: 'no_traffic' }],
    });
  });

  it.each([
    ['of everything', () => false],
    ['of nineteen events in twenty', (_record, i) => i % 20 === 0],
  ])('%s is skipped, and learned once its events are sent after all', async (_name, getsThrough) => {
    const lost = from(15, before(22)).filter((record, i) => !getsThrough(record, i));
    const lostSet = new Set(lost);
    const app = await App.fed(log.filter((record) => !lostSet.has(record)));
    const model = await app.model();
    expect(model.cohorts.map(({ day }) => day)).toEqual(
      [1, 2, 3, 4, 5, 6, 7, 8, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32].map(dateOf),
    );
    expect(model.learning).toMatchObject({
      state: 'learning',
      skippedCohorts: 13,
      notices: [{ reason: 'no_traffic', current: false }],
    });
    await app.send(lost);
    expect(await app.learner()).toEqual(learnerUpTo.get(32));
    expect((await app.model()).learning).toMatchObject({ blindDays: [], labelDelayDays: 0 });
  });

  it('of billing takes back what was learned before it showed, and ends with the backfill', async () => {
    const app = await App.fed(log, { billingOutage: days(25) });
    expect(await app.learner()).toEqual(learnerUpTo.get(18));
    expect((await app.model()).learning).toMatchObject({
      state: 'paused',
      blindDays: [{ from: dateOf(25), to: dateOf(38), cause: 'no_cancellations' }],
    });
    await app.send(from(25).filter(isCancellation));
    expect(await app.learner()).toEqual(learnerUpTo.get(32));
    expect((await app.model()).learning).toMatchObject({ state: 'learning', notices: [] });
  });

  it('of billing holds the mean risk, though users who left unseen fall silent and inputs age', async () => {
    const app = await App.fed(before(26), { billingOutage: days(25) }, { outages: dates(25, 99) });
    const atFirst = await app.meanRisk();
    await app.feed(from(26, business({ days: 70 })), { billingOutage: days(25) });
    expect(Math.abs(Math.log((await app.meanRisk()) / atFirst))).toBeLessThan(0.15);
    const { risk, baseline, reasons } = await app.driver.user((await app.ranking({ limit: 1 })).users[0].userId);
    const logOdds = reasons.reduce((sum, { contribution }) => sum + contribution, baseline);
    expect(1 / (1 + Math.exp(-logOdds))).toBeCloseTo(risk, 6);
  });

  it('can be declared where nothing shows it, and denied where it was real', async () => {
    const declared = await App.fed(log, {}, { outages: dates(30, 31) });
    expect((await declared.model()).learning).toMatchObject({
      skippedCohorts: 7,
      blindDays: [{ cause: 'declared_outage' }],
    });
    expect(declared.driver.engine.context.scorers.current.scoring.gaps).toEqual([]);
    const denied = await App.fed(log, { billingOutage: days(25) }, { normalDays: dates(25, 40) });
    expect((await denied.model()).learning).toMatchObject({ state: 'learning', skippedCohorts: 0 });
  });
});

describe('a real change in churn', () => {
  const meanRiskAfter = async (factor: number) => {
    const hazardOn = (day: number) => 0.008 * (day < 20 ? 1 : factor);
    const app = await App.fed(business({ users: 1000, days: 50, hazardOn }));
    expect((await app.model()).learning.notices).toEqual([]);
    return app.meanRisk();
  };
  let steady: Promise<number> | undefined;

  it.each([
    ['rise', 3],
    ['fall', 1 / 3],
  ])('is learned: a %s', async (_name, factor) => {
    steady ??= meanRiskAfter(1);
    expect(Math.log((await meanRiskAfter(factor)) / (await steady)) / Math.log(factor)).toBeGreaterThan(0.6);
  });
});

describe('erasing', () => {
  it.each([
    ['on the day they cancel', {}],
    ['when their late cancellation comes', { billingDelayMs: 3 * DAY_MS }],
  ])('each leaver %s changes no label, and hardly a risk', async (_name, pipeline) => {
    const [kept, erased] = [await deliveredBy(pipeline), await App.fed(log, { ...pipeline, erasesLeavers: true })];
    const [expected, model] = [await kept.model(), await erased.model()];
    expect(labelsIn(model)).toEqual(labelsIn(expected));
    expect(model.quality.rocAuc).toBeCloseTo(expected.quality.rocAuc, 1);
    expect(model.learning).toEqual(expected.learning);
    expect((await erased.meanRisk()) / (await kept.meanRisk())).toBeCloseTo(1, 1);
    const [overview, keptOverview] = [await erased.driver.overview(), await kept.driver.overview()];
    expect([overview.users.cancelled, overview.cancellationsByDay]).toEqual([0, keptOverview.cancellationsByDay]);
  });

  it('before any day has closed loses nothing either', async () => {
    const app = await App.open();
    await app.ingest(log);
    for (const { userId } of log.filter(isCancellation)) await app.erase(userId);
    await app.catchUp();
    expect(labelsIn(await app.model())).toEqual(labelsIn(await onTime.model()));
  });

  it('users who have not cancelled counts them only for as long as they stayed, and says so', async () => {
    const app = await App.fed(before(30));
    const purged = new Set(
      (await app.ranking({ limit: 1000 })).users.map(({ userId }) => userId).filter((id) => id.slice(1) % 2 === 0),
    );
    for (const userId of purged) await app.erase(userId);
    await app.feed(from(30, before(34)).filter(({ userId }) => !purged.has(userId)));
    expect((await app.learner()).model.baseRate / learnerUpTo.get(26).model.baseRate).toBeCloseTo(1, 1);
    expect((await app.model()).learning.notices).toMatchObject([{ reason: 'erased_early' }]);
  });
});

describe('history behind the clock', () => {
  it.each([
    ['at once', [before(30)]],
    ['newest first', [from(20, before(30)), from(10, before(20)), before(10)]],
  ])('is learned as if it had come first, sent %s', async (_name, parts) => {
    const app = await App.fed(from(30));
    for (const part of parts) await app.send(part);
    expect(await app.learner()).toEqual(learnerUpTo.get(32));
    expect((await app.model()).learning).toMatchObject({ state: 'learning', notices: [] });
    expect((await app.driver.overview()).clock.cohortsLearned).toBe(32);
  });
});
