import { spawnSync } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { simulate } from '../../../src/analysis/simulator/simulate.js';
import { Engine } from '../../../src/engine/engine.js';
import { viewOverview } from '../../../src/engine/queries/overview.js';
import { rankingQuerySchema, viewRanking } from '../../../src/engine/queries/ranking.js';
import { readLearning } from '../../../src/engine/records/learning.js';
import { cliPath, runCli, startCli } from '../../support/cli.js';
import { at } from '../../support/events.js';
import { jsonLines, parseCsv, tempDir, tempFile } from '../../support/files.js';
import { runInProcess } from '../../support/in-process.js';
import { hasRedis, redisUrl, uniquePrefix } from '../../support/services.js';
import { storeWith } from '../../support/stores.js';

const records = [...simulate({ users: 150, days: 22, seed: 7 })];
const log = tempFile('log.json', jsonLines(records));
const ingest = (data: string) => ['ingest', log, '--data', data, '--lease', '500ms', '--shards', '4'];

async function stateOf(flags: Record<string, string>) {
  const engine = await Engine.open(await storeWith(flags));
  const ranking = await viewRanking(engine, rankingQuerySchema.parse({ limit: 1000 }));
  return { ranking, overview: await viewOverview(engine), learning: await readLearning(engine.context.store) };
}

const whole = tempDir();
await runInProcess(ingest(whole));
const expected = await stateOf({ data: whole });

describe('ingest', () => {
  it('accounts for the log, and counts nothing when run again', async () => {
    expect(expected.overview.events.read).toBe(records.length);
    expect(expected.ranking.users.length).toBeGreaterThan(50);
    expect(await runInProcess(ingest(whole))).toMatchObject({
      code: 0,
      stderr: expect.stringContaining(': 0 applied'),
    });
    expect(await stateOf({ data: whole })).toEqual(expected);
  });

  it('resumes after kill -9', async () => {
    const data = tempDir();
    const store = await storeWith({ data });
    const applied = async () => (await store.counters(0)).get('applied') ?? 0;
    for (const reached of [1, records.length / 16]) {
      const { child, done } = startCli(ingest(data));
      await expect.poll(applied, { timeout: 60_000, interval: 2 }).toBeGreaterThan(reached);
      child.kill('SIGKILL');
      await done;
    }
    expect((await runInProcess(ingest(data))).code).toBe(0);
    expect(await stateOf({ data })).toEqual(expected);
  });

  it('stops cleanly when its file cannot grow, and resumes when it can', async () => {
    const data = tempDir();
    const blocks = Math.floor(statSync(join(whole, 'state.mdb')).size / 2 / 1024);
    const full = spawnSync(
      'bash',
      ['-c', `ulimit -f ${blocks}; exec "$@"`, '-', process.execPath, cliPath(), ...ingest(data)],
      { encoding: 'utf8' },
    );
    expect(full).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/churnstream: Cannot write to .*free some space/),
    });
    expect((await runInProcess(ingest(data))).code).toBe(0);
    expect(await stateOf({ data })).toEqual(expected);
  });

  it('is safe beside a second writer on the same folder', async () => {
    const data = tempDir();
    expect(await Promise.all([runCli(ingest(data)), runCli(ingest(data))])).toMatchObject([{ code: 0 }, { code: 0 }]);
    expect(await stateOf({ data })).toEqual(expected);
  });

  it('counts users, and not their aliases, in a snapshot', async () => {
    const [data, sources] = [tempDir(), '[{"match":"ids","kind":"aliases"}]'];
    const files = [
      tempFile('log', jsonLines([{ ts: at(0), userId: 'a', page: 'Home' }])),
      tempFile('ids', 'alias,userId\nx,a\n'),
    ];
    await runInProcess(['ingest', ...files, '--data', data, '--sources', sources]);
    expect((await runCli(['snapshot', join(data, 'copy'), '--data', data])).stderr).toContain('Saved 1 user');
  });

  it('takes a new counter in place, and a new churn event only by rebuilding', async () => {
    const [data, rebuilt, small] = [tempDir(), tempDir(), tempFile('log.json', jsonLines(records.slice(0, 2000)))];
    const counter = ['--counters', '[{"name":"logouts","events":["Logout"]}]'];
    const changed = [...counter, '--churn-events', 'Logout'];
    await runInProcess(['ingest', small, '--data', data]);
    expect(await runInProcess(['ingest', small, '--data', data, ...counter])).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/logouts has counted since 2018-.*: 0 applied/s),
    });
    expect((await runInProcess(['features', '--data', data])).stderr).toContain('logouts has counted since');
    expect((await runInProcess(['ingest', small, '--data', data, ...changed])).stderr).toContain('a new --data folder');
    await runInProcess(['ingest', small, '--data', rebuilt, ...changed]);
    const { stdout, stderr } = await runInProcess(['features', '--data', rebuilt]);
    expect([stdout, stderr]).toEqual([(await runInProcess(['features', small, ...changed])).stdout, '']);
    expect(parseCsv(stdout).some(({ churned, logouts }) => churned === '1' && logouts !== '0')).toBe(true);
  });

  it.each([
    ['--horizon', '14d', /built with horizon = "7d", but the setting is now "14d"/],
    ['--session-gap', '1h', /sessionGap/],
    ['--churn-events', 'Logout', /churnEvents/],
  ])('refuses %s %s, which contradicts the stored state', async (flag, value, message) => {
    expect(await runInProcess([...ingest(whole), flag, value])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(message),
    });
  });
});

describe('verify', () => {
  it('passes on the same log, and names what differs on another', async () => {
    expect(await runInProcess(['verify', log, '--data', whole])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('match'),
    });
    const { userId } = expected.ranking.users[0];
    const extra = jsonLines([userId, 'stranger'].map((id) => ({ ts: at(3), userId: id, page: 'Help' })));
    const { code, stdout, stderr } = await runCli(['verify', log, tempFile('extra.json', extra), '--data', whole]);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/2 of \d+ users differ/)]);
    expect(parseCsv(stdout)).toContainEqual({ user_id: 'stranger', column: 'user_id', logs: 'stranger', store: '' });
    expect(parseCsv(stdout)).toContainEqual(expect.objectContaining({ user_id: userId, column: 'help_visits' }));
  });
});

describe('snapshot and restore', async () => {
  const snapshot = join(tempDir(), 'state.snapshot');
  await runInProcess(['snapshot', snapshot, '--data', whole]);

  it.skipIf(!hasRedis)('move everything to Redis, where the same log counts nothing twice', async () => {
    const flags = { redis: redisUrl(), redisPrefix: uniquePrefix() };
    const store = ['--redis', flags.redis, '--redis-prefix', flags.redisPrefix];
    expect((await runCli(['restore', snapshot, ...store])).code).toBe(0);
    expect((await runCli(['ingest', log, ...store])).code).toBe(0);
    expect(await stateOf(flags)).toEqual(expected);
    expect(await runInProcess(['restore', snapshot, ...store])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('already holds state'),
    });
  });

  it('keep a store closed after a snapshot that is cut short, until a whole one is restored', async () => {
    const data = tempDir();
    const bytes = readFileSync(snapshot);
    const cut = await runCli(['restore', '-', '--data', data], { input: bytes.subarray(0, bytes.length - 500) });
    expect(cut).toMatchObject({ code: 1, stderr: expect.stringContaining('as a snapshot') });
    await expect(stateOf({ data })).rejects.toThrow(/has not finished/);
    expect((await runInProcess(['restore', snapshot, '--data', data])).code).toBe(0);
    expect(await stateOf({ data })).toEqual(expected);
  });
});

describe('model commands', () => {
  it('carry a model to a new store, and list and pin it there', async () => {
    const file = tempFile('model.json', (await runInProcess(['model', 'export', '--data', whole])).stdout);
    const data = ['--data', tempDir()];
    expect((await runInProcess(['model', 'import', file, ...data])).stderr).toContain('Version 1 serves');
    expect((await runInProcess(['model', 'pin', '1', ...data])).code).toBe(0);
    expect((await runCli(['model', 'list', ...data])).stdout).toMatch(/1 +logistic +imported .*serving, pinned/);
  });
});

describe('dead letters', () => {
  it('are listed, and applied once after the config or the record is mended', async () => {
    const data = ['--data', tempDir()];
    const lines = jsonLines([
      { ts: at(0), userId: 'a', page: 'Home' },
      { time_of_day: at(0, 1), userId: 'a', page: 'Home' },
      { ts: 'noon', userId: 'a', page: 'Home' },
    ]);
    await runInProcess(['ingest', tempFile('mixed.json', lines), ...data]);
    expect((await runCli(['dead-letters', 'list', ...data])).stdout).toMatch(
      /mixed.json line 2 +missing_field.*\n.*line 3 +invalid_timestamp/,
    );
    const byConfig = await runInProcess([
      'dead-letters',
      'resubmit',
      ...data,
      '--fields',
      '{"ts": ["ts", "time_of_day"]}',
    ]);
    expect(byConfig.stderr).toContain('1 accepted, 1 still rejected');
    const exported = (await runInProcess(['dead-letters', 'export', ...data])).stdout;
    const mended = tempFile('letters.jsonl', exported.replaceAll('noon', '2018-10-01T12:00:00Z'));
    expect((await runInProcess(['dead-letters', 'resubmit', mended, ...data])).stderr).toContain('1 accepted, 0 still');
    expect((await runInProcess(['dead-letters', 'resubmit', mended, ...data])).stderr).toContain('Resubmitted 0');
    expect(parseCsv((await runInProcess(['features', ...data])).stdout)).toMatchObject([{ events: '3' }]);
  });
});
