import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { simulate } from '../../../src/analysis/simulator/simulate.js';
import { runCli, startCli } from '../../support/cli.js';
import { jsonLines, tempDir } from '../../support/files.js';

it('writes the log that its options describe', async () => {
  const out = join(tempDir(), 'log.jsonl');
  const flags = '--users 20 --days 3 --seed 5 --scenario fade --start 2024-02-28'.split(' ');
  expect(await runCli(['simulate', ...flags, '--out', out])).toMatchObject({ code: 0, stdout: '' });
  const records = [...simulate({ users: 20, days: 3, seed: 5, scenario: 'fade', startTs: Date.UTC(2024, 1, 28) })];
  expect(records.length).toBeGreaterThan(200);
  expect(readFileSync(out, 'utf8')).toBe(jsonLines(records));
});

it('carries on past the present with --live', async () => {
  const { child, output } = startCli(['simulate', '--users', '1500', '--days', '1', '--live']);
  onTestFinished(() => void child.kill());
  const lastTs = () => JSON.parse(output.stdout.slice(-2000).split('\n').at(-2) ?? '').ts;
  await vi.waitFor(() => expect(lastTs()).toBeGreaterThan(Date.now() - 10_000), { timeout: 60_000 });
  const caughtUpAt = Date.now();
  await vi.waitFor(() => expect(lastTs()).toBeGreaterThan(caughtUpAt), { timeout: 60_000 });
  expect(lastTs()).toBeLessThanOrEqual(Date.now());
});

it.each([
  [['--start', '2018-02-30'], '--start: expected a date'],
  [['--live', '--start', '2018-10-01'], 'cannot be used with --start'],
  [['--out', join(import.meta.dirname, 'missing', 'log.jsonl')], 'Cannot write'],
])('refuses %j', async (flags, message) => {
  const { code, stderr } = await runCli(['simulate', ...flags]);
  expect(stderr).toContain(message);
  expect(code).toBe(1);
});
