import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { byArrivalDay, PIPELINES } from '../../../bench/labels/deliveries.js';
import { Lives } from '../../../bench/labels/oracle.js';
import { deliver } from '../../../src/analysis/simulator/delivery.js';
import { DAY_MS, dayOf, HOUR_MS, isoDate } from '../../../src/support/time.js';
import { App, business, days, labelsIn } from '../../support/business.js';
import { at, CANCELLED, START } from '../../support/events.js';
import { jsonLines, parseCsv, tempDir, tempFile } from '../../support/files.js';
import { runInProcess } from '../../support/in-process.js';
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
  const result = await runInProcess(args);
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

const DELIVERIES = [
  {
    name: '9 days late',
    delivery: PIPELINES['9 days late'],
    // The last days come one by one, so that lateness can show.
    singly: 7,
    isLearned: (day: string) => day <= dateOf(44),
    reasons: ['late_cancellations'],
    metrics: { 'churnstream_learning_notice{reason="late_cancellations"}': 1 },
  },
  {
    name: 'two feeds that stop',
    delivery: { outage: days(14, 34), billingOutage: days(45) },
    singly: 1,
    isLearned: (day: string) => day <= dateOf(7) || (day >= dateOf(34) && day <= dateOf(38)),
    reasons: ['no_traffic', 'no_cancellations'],
    metrics: { churnstream_cohorts_skipped: 26 + 14, 'churnstream_learning_notice{reason="no_cancellations"}': 1 },
  },
];

describe.each(Object.keys(WAYS))('through %s', (way) => {
  const isMissing = way === 'Kafka' && !(hasKafka && hasRedis);

  it.skipIf(isMissing).each(DELIVERIES)(
    '$name: only true labels are learned, and the model and a metric say why',
    async ({ delivery, singly, isLearned, reasons, metrics }) => {
      const { server, send } = await WAYS[way]();
      const arrivals = [...byArrivalDay(log, START, delivery)];
      for (const records of [arrivals.slice(0, -singly).flat(), ...arrivals.slice(-singly)]) {
        await send(records);
        const lastDay = isoDate(dayOf(records.reduce((last, { ts }) => Math.max(last, ts), 0)));
        await eventually(async () => expect((await server.get('overview')).clock.lastClosedDay).toBe(lastDay));
      }
      const truth = new Lives('outage' in delivery ? arrivals.flat() : log).cohortsBy(at(59));
      await eventually(async () => {
        const model = await server.get('model');
        expect(labelsIn(model).slice(-20)).toEqual(truth.filter(({ day }) => isLearned(day)).slice(-20));
        expect(model.learning.notices.map(({ reason }) => reason)).toEqual(expect.arrayContaining(reasons));
      });
      expect(parseMetrics(await (await fetch(`${server.url}metrics`)).text())).toMatchObject(metrics);
    },
  );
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
    const history = log.filter(({ ts }) => ts < at(30));
    const { stderr } = await run('ingest', fileOf(history), ...store);
    expect(stderr).toMatch(/went back to follow this log/);
    expect(stderr).toMatch(/only 3 events, too few to move it/);
    const { weights, quality } = await (await App.fed(history)).model();
    expect(quality.positives).toBeGreaterThan(100);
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
    const recent = business({ days: 25, startTs: endTs - 25 * DAY_MS });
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
