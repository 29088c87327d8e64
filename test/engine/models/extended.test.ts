import { beforeAll, describe, expect, it } from 'vitest';
import { logit } from '../../../src/core/model/logistic.js';
import { viewModel } from '../../../src/engine/queries/model-report.js';
import { viewHistory } from '../../../src/engine/queries/user.js';
import { readLearning } from '../../../src/engine/records/learning.js';
import { restore } from '../../../src/engine/snapshots/restore.js';
import { snapshotOf } from '../../../src/engine/snapshots/snapshot.js';
import { MemoryStore } from '../../../src/store/memory.js';
import { CONTROL } from '../../../src/store/store.js';
import { seededRandom } from '../../../src/support/random.js';
import { at } from '../../support/events.js';
import { openBusiness } from '../../support/subscribers.js';

const DAYS = 24;
const CONFIG = { counters: [{ name: 'essays', events: ['essay'] }], attributes: { course: 'course' } };
const SETTINGS = { horizon: 2, labelDelay: 0 };

/** Each course has essays on its own days. Whoever skips theirs, yet opens the app all the same, soon leaves and returns. */
const log = Array.from({ length: 600 }, (_, user) => {
  const random = seededRandom(1, `student ${user}`);
  const [userId, course] = [`student-${user}`, ['art', 'law'][user % 2]];
  const records = [];
  for (let day = 0, isRestless = false; day < DAYS; day++) {
    const add = (page, hour) => records.push({ ts: at(day, hour, user % 60), userId, page, course });
    const [opens, skips] = [random() < 0.6, random() < 0.3];
    const isDue = (day + 4 * (user % 2)) % 8 === 0;
    if (opens) add('opened', 9);
    if (isDue && !skips) add('essay', 10);
    if (random() < (isRestless ? 0.3 : 0.005))
      for (const [i, page] of ['ended', 'started'].entries()) add(page, 11 + i);
    isRestless = isDue ? skips && opens : isRestless && (day + 4 * (user % 2)) % 8 < 3;
  }
  return records;
})
  .flat()
  .sort((a, b) => a.ts - b.ts);
const between = (first, end) => log.filter(({ ts }) => ts >= at(first) && ts < at(end));

const open = (settings = {}, store = undefined) =>
  openBusiness(CONFIG, { settings: { ...SETTINGS, ...settings } }, store);
type Business = Awaited<ReturnType<typeof open>>;
const risksIn = async (app) => (await app.ranking({ limit: 1000 })).users.map(({ userId, risk }) => [userId, risk]);

async function copyOf({ store }, settings = {}) {
  const copy = new MemoryStore();
  await restore(copy, snapshotOf(store), 'the copy');
  return open(settings, copy);
}

describe('a business whose users are best judged against their peers', () => {
  let app: Business;
  let earlier: Business;
  beforeAll(async () => {
    app = await open();
    await app.play(between(0, DAYS - 3));
    earlier = await copyOf(app);
    await app.play(between(DAYS - 3, DAYS));
  });

  it('earns the extended inputs and trees, and gives reasons that add up and name the peers', async () => {
    const { weights } = await viewModel(app.engine);
    expect(weights.essays_3d_vs_peers).toBeLessThan(0);
    expect(weights['(trees)']).toBeGreaterThan(0.3);
    const texts = [];
    for (const [userId, ranked] of (await risksIn(app)).filter((_, i) => i % 10 === 0)) {
      const { risk, baseline, reasons } = await app.user(userId);
      expect(risk).toBe(ranked);
      expect(reasons.reduce((sum, { contribution }) => sum + contribution, baseline)).toBeCloseTo(logit(risk), 5);
      texts.push(...reasons.map(({ text }) => text));
    }
    expect(texts).toContainEqual(expect.stringMatching(/essays.*; typical is [\d.]+ where course is (art|law)$/));
    expect(texts.join()).not.toMatch(/NaN|Infinity|undefined|trees/);
  });

  it('learns and observes the same with other shards, and with the whole future already in the store', async () => {
    const other = await open({ shards: 1 });
    await other.send(other.read(log.toReversed()));
    await other.engine.advanceTo(log.at(-1).ts);
    expect(await readLearning(other.store)).toEqual(await readLearning(app.store));
    expect(await risksIn(other)).toEqual(await risksIn(app));
    const [history, expected] = await Promise.all([other, app].map(({ engine }) => viewHistory(engine, 'student-7')));
    expect(history.risks).toEqual(expected.risks);
  });

  it('corrects its trees and rows for cancellations that come late', async () => {
    const late = await copyOf(earlier);
    const isLate = ({ ts, page }) => ['ended', 'started'].includes(page) && ts < at(DAYS - 2);
    const rest = between(DAYS - 3, DAYS);
    await late.send(late.read(rest.filter((record) => !isLate(record))), 'app');
    await late.engine.advanceTo(log.at(-1).ts);
    expect((await readLearning(late.store)).churn.extended).not.toEqual((await readLearning(app.store)).churn.extended);
    await late.send(late.read(rest.filter(isLate)), 'billing');
    await late.engine.closeDue({ review: true });
    expect((await readLearning(late.store)).churn).toEqual((await readLearning(app.store)).churn);
  });

  it('names nobody in what it keeps, and stores trees once for the versions that share them', async () => {
    const file = await app.engine.models.export();
    const rows = file.learners.churn.extended.forests.reservoir.classes.map((each) => Buffer.from(each.rows, 'base64'));
    expect(JSON.stringify(file) + rows.join()).not.toContain('student');
    const keys = [];
    for await (const page of app.store.keys(CONTROL, 'models')) keys.push(...page);
    expect(keys.filter((key) => key.startsWith('trees:')).length).toBeLessThanOrEqual(3);
  });

  it('gives the same risks from an exported file, and refuses one whose trees are damaged', async () => {
    const file = JSON.parse(JSON.stringify(await app.engine.models.export()));
    const fresh = await open();
    await fresh.engine.models.import({ ...file, learners: null });
    await fresh.send(fresh.read(log));
    for (const userId of between(DAYS - 1, DAYS)
      .slice(0, 20)
      .map((record) => record.userId))
      expect((await fresh.user(userId)).risk).toBe((await app.user(userId)).risk);

    const { trees } = file.churn.treeInput;
    for (const damage of [{ columns: trees[0].columns.map(() => 999) }, { rights: trees[0].rights.map(() => 0) }]) {
      const churn = { ...file.churn, treeInput: { weight: 1, trees: [{ ...trees[0], ...damage }] } };
      await expect(fresh.engine.models.import({ ...file, churn })).rejects.toThrow(/damaged at churn/);
    }
  });

  it("compares with today's peers under a pinned version", async () => {
    const pinned = await copyOf(earlier);
    const peersIn = ({ engine }) => engine.context.scorers.current.models.churn.logistic.peers;
    const { version } = await viewModel(pinned.engine);
    const before = peersIn(pinned);
    await pinned.engine.models.pin(version);
    await pinned.send(pinned.read(between(DAYS - 3, DAYS)), 'app');
    await pinned.engine.advanceTo(log.at(-1).ts);
    expect(peersIn(pinned)).toEqual(peersIn(app));
    expect(peersIn(pinned)).not.toEqual(before);
  });

  it('drops the trees and their rows when it is told to stay linear', async () => {
    const linear = await copyOf(earlier, { modelShape: 'linear' });
    await linear.send(linear.read(between(DAYS - 3, DAYS)), 'app');
    await linear.engine.advanceTo(log.at(-1).ts);
    const { weights } = await viewModel(linear.engine);
    expect(weights).toHaveProperty('essays_3d_vs_peers');
    expect(weights).not.toHaveProperty('(trees)');
    expect((await readLearning(linear.store)).churn.extended.forests).toBeUndefined();
  });
});
