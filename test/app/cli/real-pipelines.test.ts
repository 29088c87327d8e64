import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { byArrivalDay, PIPELINES } from '../../../bench/labels/deliveries.js';
import { Lives } from '../../../bench/labels/oracle.js';
import { deliver } from '../../../src/analysis/simulator/delivery.js';
import { DAY_MS, dayOf, HOUR_MS, isoDate } from '../../../src/support/time.js';
import { App, business, days, labelsIn } from '../../support/business.js';
import { runCli } from '../../support/cli.js';
import { at, CANCELLED, START } from '../../support/events.js';
import { jsonLines, parseCsv, tempDir, tempFile } from '../../support/files.js';
import { eventually, TestTopic } from '../../support/kafka.js';
import { hasKafka, hasRedis, redisUrl, uniquePrefix } from '../../support/services.js';
import { receiver } from '../../support/webhook.js';
import { parseMetrics } from '../../web/api/harness.js';
import { startServe } from '../../web/dashboard/fixture.js';

const log = business({ users: 400, days: 60, hazardOn: () => 0.015 });
const fileOf = (records: object[]) => tempFile('log.json', jsonLines(records));
const dateOf = (day: number) => isoDate(dayOf(at(day)));

// This business gives trees nothing to find, and growing them would add a minute to the suite.
vi.stubEnv('CHURNSTREAM_MODEL_SHAPE', 'linear');

async function serve(...args: string[]) {
  const server = await startServe(args);
  onTestFinished(server.stop);
  return server;
}

async function run(...args: string[]) {
  const result = await runCli(args);
  expect(result.code, result.stderr).toBe(0);
  return result;
}

/** Each starts a worker, and gives a function that sends it what arrived. */
const WAYS = {
  async files() {
    const store = ['--data', tempDir(), '--shards', '2'];
    return { server: await serve(...store), send: (records) => run('ingest', fileOf(records), ...store) };
  },
  async HTTP() {
    const server = await serve('--data', tempDir(), '--shards', '2');
    return { server, send: (records) => server.send('POST', 'events', records) };
  },
  async Kafka() {
    const topic = await TestTopic.create(3);
    const store = ['--redis', redisUrl(), '--redis-prefix', uniquePrefix(), '--shards', '2'];
    const server = await serve(
      ...store,
      '--kafka',
      topic.brokers.join(),
      '--topic',
      topic.name,
      '--idle-after',
      '100ms',
    );
    // Billing has a partition of its own.
    const messageOf = (record, i) => ({
      partition: record.page === CANCELLED ? 2 : i % 2,
      value: JSON.stringify(record),
    });
    return { server, send: (records) => topic.send(records.map(messageOf)) };
  },
};

describe.each(Object.keys(WAYS))('through %s', (way) => {
  const isMissing = way === 'Kafka' && !(hasKafka && hasRedis);

  it.skipIf(isMissing).each([
    ['9 days late', 'late_cancellations'],
    ['nothing on days 32 to 51', 'no_traffic'],
    ['no cancellations from day 40', 'no_cancellations'],
  ])('%s: only true labels are learned, and the model and a metric say why', async (name, reason) => {
    const { server, send } = await WAYS[way]();
    const arrivals = [...byArrivalDay(log, START, PIPELINES[name])];
    // The last days come one by one, so that lateness can show.
    const singly = reason === 'late_cancellations' ? 7 : 1;
    for (const records of [arrivals.slice(0, -singly).flat(), ...arrivals.slice(-singly)]) {
      await send(records);
      const lastDay = isoDate(dayOf(records.reduce((last, { ts }) => Math.max(last, ts), 0)));
      await eventually(async () => expect((await server.get('overview')).clock.lastClosedDay).toBe(lastDay));
    }
    const truth = new Lives(name === '9 days late' ? log : arrivals.flat()).cohortsBy(at(59));
    const isLearned = ({ day }) =>
      ({
        late_cancellations: day <= dateOf(44),
        no_traffic: day <= dateOf(25) || day >= dateOf(52),
        no_cancellations: day <= dateOf(33),
      })[reason];
    await eventually(async () => {
      const model = await server.get('model');
      expect(labelsIn(model).slice(-20)).toEqual(truth.filter(isLearned).slice(-20));
      expect(model.learning.notices.map((notice) => notice.reason)).toContain(reason);
    });
    const metrics = parseMetrics(await (await fetch(`${server.url}metrics`)).text());
    if (reason === 'no_traffic') expect(metrics.churnstream_cohorts_skipped).toBe(26);
    else expect(metrics[`churnstream_learning_notice{reason="${reason}"}`]).toBe(1);
  });
});

describe('a backtest over blind days', () => {
  it('observes everybody, labels only what it can know, and says so in every form', async () => {
    const delivered = [...deliver(log, START, { outage: days(20, 25), billingOutage: days(45) })];
    const [predictions, table, report] = ['p.csv', 't.csv', 'r.html'].map((name) => join(tempDir(), name));
    const file = fileOf(delivered);
    const { stdout } = await run('backtest', file, '--predictions', predictions, '--table', table, '--report', report);
    const rows = parseCsv(readFileSync(predictions, 'utf8'));
    const daysOf = (some) => [...new Set(some.map(({ observed_at }) => dayOf(Date.parse(observed_at) - START)))];
    const range = (first: number, end: number) => Array.from({ length: end - first }, (_, i) => first + i);
    expect(daysOf(rows)).toEqual(range(1, 60));
    expect(daysOf(rows.filter(({ label }) => label))).toEqual([...range(1, 14), ...range(25, 39)]);

    const exported = parseCsv(readFileSync(table, 'utf8'));
    expect(exported).toHaveLength(rows.filter(({ label }) => label).length);
    const afterOutage = exported.filter(({ observed_at }) => observed_at.startsWith(dateOf(25)));
    expect(Math.min(...afterOutage.map((row) => +row.days_since_last_event))).toBeGreaterThanOrEqual(5);

    for (const text of [stdout.replaceAll('\n', ' '), readFileSync(report, 'utf8')])
      expect(text).toMatch(
        /fewer users .* from 2018-10-21 to 2018-10-25.*fewer cancellations .* from 2018-11-15.*25 days/s,
      );
    const { learning } = JSON.parse((await run('backtest', file, '--json')).stdout);
    expect(learning.blindDays.map(({ cause }) => cause)).toEqual(['no_traffic', 'no_cancellations']);
  });
});

it('does not take the days that an upgrade counts for events behind the clock', async () => {
  const store = ['--data', tempDir()];
  await run('restore', 'test/state/fixtures/format-1.snapshot', ...store);
  const next = [1, 2, 3, 4, 5].map((minutes) => ({ ts: at(100, 12, minutes), userId: 'new', page: CANCELLED }));
  expect((await run('ingest', fileOf(next), ...store)).stderr).toBe('5 read: 5 applied, 0 anonymous, 0 rejected\n');
});

describe("a newcomer's first day", () => {
  it('learns history that is ingested beside a server which has had three test events', async () => {
    const store = ['--data', tempDir(), '--shards', '2'];
    const server = await serve(...store);
    await server.send(
      'POST',
      'events',
      [1, 2, 3].map((i) => ({ ts: Date.now() - i, userId: 'me', page: 'Home' })),
    );
    await eventually(async () => expect((await server.get('overview')).clock.lastClosedDay).not.toBeNull());
    const { stderr } = await run('ingest', fileOf(log), ...store);
    expect(stderr).toMatch(/went back to follow this log/);
    expect(stderr).toMatch(/only 3 events, too few to move it/);
    const { weights, quality } = await (await App.fed(log)).model();
    expect(await server.get('model')).toMatchObject({ weights, quality });
  });

  it('says what lay behind the clock, and what of it was too old, for a folder that was partly ingested', async () => {
    const [folder, store] = [tempDir(), ['--data', tempDir(), '--retention', '40d']];
    writeFileSync(join(folder, 'new.json'), jsonLines(log.filter(({ ts }) => ts >= at(45))));
    expect((await run('ingest', folder, ...store)).stderr).not.toContain('behind the clock');
    const older = log.filter(({ ts }) => ts < at(45));
    // More files with a warning of their own than are shown.
    for (let part = 0; part < 25; part++) {
      const records = older.filter((_, i) => i % 25 === part);
      writeFileSync(
        join(folder, `old-${part}.json`),
        jsonLines(records.map((record) => ({ ...record, level: 'gold' }))),
      );
    }
    const { stderr } = await run('ingest', folder, ...store);
    expect(stderr).toContain(`gained ${older.length.toLocaleString('en-US')} events behind the clock`);
    expect(stderr).toMatch(/days before 2018-10-27 can no longer be learned from.*empty store/);
    expect((await run('ingest', folder, ...store)).stderr).not.toContain('behind the clock');
    expect(labelsIn(await (await serve(...store)).get('model'))).toEqual(new Lives(log).cohortsBy(at(59)).slice(25));
  });

  it.each([
    ['up to now', 0],
    ['up to 20 hours ago', 20 * HOUR_MS],
  ])('delivers the alerts of an ingest %s beside serve, by the threshold of serve', async (_name, ageMs) => {
    using hook = await receiver();
    const store = ['--data', tempDir(), '--shards', '2'];
    const flags = ['--webhook', hook.flags.webhook, '--webhook-secret', hook.flags.webhookSecret];
    const server = await serve(...store, ...flags, '--alert-threshold', '0.13');
    const endTs = Date.now() - ageMs;
    const recent = business({ startTs: endTs - 40 * DAY_MS });
    await run('ingest', fileOf(recent), ...store);
    const due = (await server.get('risk?minRisk=0.13&limit=1000')).users.map(({ userId }) => userId);
    expect(due.length).toBeGreaterThan(5);
    await eventually(async () => {
      expect((await server.get('overview')).undeliveredMessages).toBe(0);
      const last = new Map(hook.requests.map(({ body }) => JSON.parse(body)).map((alert) => [alert.userId, alert]));
      expect(due.filter((userId) => last.get(userId)?.type !== 'alert.raised')).toEqual([]);
      expect(new Set([...last.values()].map(({ threshold }) => threshold))).toEqual(new Set([0.13]));
    });
  });
});
