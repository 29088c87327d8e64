import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { SPARKIFY } from '../../../src/core/business/sparkify.js';
import type { Event } from '../../../src/core/events/entry.js';
import { featuresOf } from '../../../src/core/features/catalog.js';
import type { Observer } from '../../../src/engine/context.js';
import { modelReportSchema, viewModel } from '../../../src/engine/queries/model-report.js';
import { userSchema } from '../../../src/engine/queries/user.js';
import { csvLine } from '../../../src/support/csv.js';
import { isoTime, midnightOf } from '../../../src/support/time.js';
import { runCli } from '../../support/cli.js';
import { Driver } from '../../support/driver.js';
import { at, event, simulatedEntries } from '../../support/events.js';
import { tempDir, tempFile } from '../../support/files.js';

const log = simulatedEntries({ users: 200, days: 40, seed: 7 }) as Event[];
const between = (from: number, to: number) => log.filter(({ ts }) => ts >= at(from) && ts < at(to));

async function trained(observer?: Observer) {
  const driver = await Driver.open({ observer });
  await driver.replay(between(0, 30));
  return driver;
}

async function risksOf(driver: Driver) {
  await driver.engine.closeDue();
  return (await driver.ranking({ limit: 1000 })).users.map(({ userId, risk }) => [userId, risk]);
}

describe('model versions', () => {
  it('can be pinned while learning goes on, rolled back and unpinned, and the ranking follows', async () => {
    const driver = await trained();
    const { models } = driver.engine;
    const [latest, previous] = await models.list(2);
    const risks = await risksOf(driver);
    expect(await models.rollBack()).toMatchObject({ pinned: previous.version, online: latest.version });
    const rolledBack = await risksOf(driver);
    expect(rolledBack).not.toEqual(risks);
    expect(await driver.user(rolledBack[0][0] as string)).toMatchObject({
      risk: rolledBack[0][1],
      modelVersion: previous.version,
    });
    await models.unpin();
    expect(await risksOf(driver)).toEqual(risks);

    await models.pin(previous.version);
    const exported = await models.export();
    await driver.replay(between(30, 32));
    expect(await viewModel(driver.engine)).toMatchObject({
      version: previous.version,
      pinned: true,
      onlineVersion: latest.version + 2,
    });
    expect(await models.export()).toEqual(exported);
    await expect(models.pin(999)).rejects.toMatchObject({ code: 'not_found' });
    await expect(models.promote()).rejects.toThrow(/no challenger/);
  });

  it('give a new store a risk from its first event, and go on learning there', async () => {
    const file = JSON.parse(JSON.stringify(await (await trained()).engine.models.export()));
    const fresh = await Driver.open();
    await fresh.engine.models.import(file);
    await fresh.send([event('first', at(30))]);
    expect(await fresh.user('first')).toMatchObject({ risk: expect.any(Number), modelVersion: 1 });
    await fresh.replay(between(30, 40));
    expect(await viewModel(fresh.engine)).toMatchObject({ version: 3, unscoredReason: null });

    await expect(fresh.engine.models.import({ ...file, version: 3 })).rejects.toMatchObject({ code: 'newer_format' });
    await expect(fresh.engine.models.import({ ...file, horizonDays: 14 })).rejects.toThrow(/14 days ahead/);
    await expect(fresh.engine.models.import({ ...file, churn: { ...file.churn, weights: [null] } })).rejects.toThrow(
      /damaged at churn/,
    );
    await expect(fresh.engine.models.import(null)).rejects.toMatchObject({ code: 'bad_input' });
    const other = await Driver.open({ definitions: { ...SPARKIFY, counters: SPARKIFY.counters.slice(0, -2) } });
    await expect(other.engine.models.import(file)).rejects.toThrow(/inputs differ/);
  });
});

describe('a model imported before the log that it was learned from', () => {
  it.each(['with', 'without'])('is not judged on days it has seen, %s its learners', async (learners) => {
    const source = await trained();
    const [latest, previous] = await source.engine.models.list(2);
    const { version, cohort } = learners === 'with' ? latest : previous;
    const fresh = await Driver.open();
    const file = JSON.parse(JSON.stringify(await source.engine.models.export(version)));
    expect(await fresh.engine.models.import(file)).toMatchObject({ cohort });
    await fresh.replay(between(0, 30));
    expect((await viewModel(fresh.engine)).quality.observations).toBe(0);
    await fresh.replay(between(30, 40));
    const judged = (await viewModel(fresh.engine)).cohorts.filter(({ meanRisk }) => meanRisk !== null);
    expect(Date.parse(judged[0].day) - Date.parse(cohort)).toBe(at(7) - at(0));
  });

  it('learns no day twice, and says what it waits for', async () => {
    const [source, fresh] = [await trained(), await Driver.open()];
    await fresh.engine.models.import(JSON.parse(JSON.stringify(await source.engine.models.export())));
    await fresh.replay(between(0, 30));
    expect(await viewModel(fresh.engine)).toMatchObject({
      version: 1,
      learning: { state: 'waiting', notices: [{ reason: 'imported_model' }] },
    });
    for (const driver of [source, fresh]) await driver.replay(between(30, 40));
    const [straight, warm] = await Promise.all([source, fresh].map(({ engine }) => viewModel(engine)));
    expect(warm.weights).toEqual(straight.weights);
    expect(warm.cohorts.slice(-4)).toEqual(straight.cohorts.slice(-4));
    expect(warm.learning.notices).toEqual([]);
  });
});

describe('a workbench model', () => {
  it('runs as a challenger, is promoted with reasons, and is rolled back', async () => {
    const features = featuresOf(SPARKIFY);
    const rows = new Map<string, (string | number | null)[]>();
    let table = csvLine(['user_id', 'observed_at', ...features.map(({ name }) => name), 'label']);
    const driver = await trained({
      observed(observations) {
        for (const { userId, day, summary } of observations) {
          rows.set(`${userId}/${day}`, [
            userId,
            isoTime(midnightOf(day)),
            ...features.map(({ read }) => read(summary)),
          ]);
        }
      },
      labelled({ userId, day, labels }) {
        table += csvLine([...(rows.get(`${userId}/${day}`) ?? []), labels.churn]);
      },
    });
    const saved = join(tempDir(), 'model.json');
    const training = await runCli([
      'train',
      tempFile('table.csv', table),
      '--label',
      'label',
      '--model',
      'tree',
      '--save',
      saved,
    ]);
    expect(training, training.stderr).toMatchObject({ code: 0 });
    const file = JSON.parse(readFileSync(saved, 'utf8'));
    const { models } = driver.engine;
    await expect(models.import({ ...file, horizonDays: null })).rejects.toThrow(/point-in-time/);
    await expect(models.import({ ...file, columns: ['shoe_size', ...file.columns.slice(1)] })).rejects.toThrow(
      /shoe_size/,
    );

    expect(file.cohort).toMatch(/^2018-10-/);

    // Twenty times too sure of itself, which the stream should put right.
    const { version } = await models.import({ ...file, blend: { ...file.blend, intercept: file.blend.intercept + 3 } });
    await driver.replay(between(30, 40));
    const report = modelReportSchema.parse(await viewModel(driver.engine));
    expect(report).toMatchObject({ info: { kind: 'logistic' }, challenger: { version, promoted: false } });
    expect(report.challenger?.quality.observations).toBeGreaterThan(0);
    expect(report.challenger?.quality.observations).toBe(report.challenger?.onlineQuality.observations);

    const logisticRisks = await risksOf(driver);
    const expected = async () => (await driver.overview()).expectedCancellations as number;
    const logisticExpected = await expected();
    await models.promote();
    const [[userId, risk]] = await risksOf(driver);
    expect(Math.abs(Math.log((await expected()) / logisticExpected))).toBeLessThan(Math.log(1.5));
    const user = userSchema.parse(await driver.user(userId as string));
    expect(user).toMatchObject({ risk, modelVersion: version });
    const logOdds = user.reasons.reduce((sum, { contribution }) => sum + contribution, user.baseline as number);
    expect(1 / (1 + Math.exp(-logOdds))).toBeCloseTo(risk as number, 7);
    expect(await risksOf(driver)).not.toEqual(logisticRisks);
    await models.rollBack();
    expect(await risksOf(driver)).toEqual(logisticRisks);
  });
});
