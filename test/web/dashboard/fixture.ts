import { join } from 'node:path';
import type { Locator, Page } from 'playwright-core';
import { expect, vi } from 'vitest';
import type { SimulatedRecord } from '../../../src/analysis/simulator/record.js';
import { simulate } from '../../../src/analysis/simulator/simulate.js';
import { csvLine } from '../../../src/support/csv.js';
import { isoTime } from '../../../src/support/time.js';
import { startCli } from '../../support/cli.js';
import { at, CANCELLED } from '../../support/events.js';
import { jsonLines, tempDir, tempFile } from '../../support/files.js';
import { runInProcess } from '../../support/in-process.js';

export const MARKUP_ID = `<img src=x onerror=alert(1)>"'&amp; {a|b} /?#% ${'w'.repeat(60)}`;
export const MARKUP_SESSION = '<img src=y onerror=alert(2)>';

const DAYS = 20;
const HORIZON_DAYS = 3;
/** Neither is the default, so that a page which assumed one would show it. */
export const SCORING = ['--horizon', `${HORIZON_DAYS}d`, '--alert-threshold', '0.02'];

export async function startServe(args: string[], port = 0) {
  const { child, output, done } = startCli(['serve', '--port', String(port), ...args]);
  const url = await vi.waitFor(
    () => /Serving at (http:[^"\s]+)/.exec(output.stderr)?.[1] ?? Promise.reject(new Error(output.stderr)),
    { timeout: 60_000, interval: 25 },
  );
  return {
    url: `${url}/`,
    get: async (path: string) => (await fetch(`${url}/v1/${path}`)).json(),
    async send(method: string, path: string, body?: unknown, headers?: HeadersInit) {
      const reply = await fetch(`${url}/v1/${path}`, { method, headers, body: JSON.stringify(body) });
      expect(reply.ok, await reply.text()).toBe(true);
    },
    async stop() {
      child.kill('SIGKILL');
      await done;
    },
  };
}
export type Served = Awaited<ReturnType<typeof startServe>>;

export async function run(...args: string[]) {
  const { code, stderr } = await runInProcess(args);
  expect(code, stderr).toBe(0);
}

/** A point-in-time table with one feature: enough to train a challenger on. */
function tableOf(records: SimulatedRecord[]): string {
  const eventsByUser = new Map<string, SimulatedRecord[]>();
  for (const record of records) {
    if (record.userId && !eventsByUser.get(record.userId)?.push(record)) eventsByUser.set(record.userId, [record]);
  }
  let table = csvLine(['user_id', 'observed_at', 'events', 'label']);
  for (const [userId, events] of eventsByUser) {
    const cancelledAt = events.find(({ page }) => page === CANCELLED)?.ts ?? Infinity;
    for (let day = 1; day < DAYS - HORIZON_DAYS && at(day) <= cancelledAt; day++) {
      const before = events.filter(({ ts }) => ts < at(day)).length;
      if (before > 0) table += csvLine([userId, isoTime(at(day)), before, cancelledAt < at(day + HORIZON_DAYS)]);
    }
  }
  return table;
}

/** A store with a learned model and a challenger. Songs are left out of its log, since they are most of the work. */
export async function trainedStore() {
  const records = Array.from(simulate({ users: 450, days: DAYS, seed: 1 })).filter(({ page }) => page !== 'NextSong');
  const cancelled = records.findLast(({ page }) => page === CANCELLED) as SimulatedRecord;
  const stayer = records.findLast(({ userId }) => userId && userId !== cancelled.userId)?.userId;
  const log = records.map((record) =>
    record.userId === stayer ? { ...record, userId: MARKUP_ID, sessionId: MARKUP_SESSION + record.sessionId } : record,
  );
  const [data, model] = [tempDir(), join(tempDir(), 'model.json')];
  const table = tempFile('table.csv', tableOf(records));
  await run('train', table, '--label', 'label', '--model', 'logistic', '--save', model, ...SCORING.slice(0, 2));
  await run('model', 'import', model, '--data', data, ...SCORING);
  await run('ingest', tempFile('log.jsonl', jsonLines(log)), '--data', data, ...SCORING);
  return { data, cancelled, lastTs: records[records.length - 1].ts };
}

export const card = (page: Page, title: string): Locator =>
  page.locator('section.card', { has: page.getByRole('heading', { name: title, exact: true }) });

export const tile = (page: Page, title: string) =>
  page
    .locator('.tile', { has: page.getByText(title, { exact: true }) })
    .locator('.value')
    .innerText();

export async function rowsOf(holder: Locator): Promise<string[][]> {
  await holder.locator('tbody tr').first().waitFor();
  return holder
    .locator('tbody tr')
    .evaluateAll((rows) => rows.map((row) => Array.from(row.children, (cell) => cell.textContent?.trim() ?? '')));
}

export async function chartRows(page: Page, title: string): Promise<string[][]> {
  await card(page, title).getByText('Show as a table').press('Enter');
  return rowsOf(card(page, title));
}

export const eventually = <Value>(read: () => Value | Promise<Value>) =>
  expect.poll(read, { timeout: 30_000, interval: 25 });

export const focusedText = (page: Page) =>
  page.evaluate(() => document.activeElement?.ariaLabel ?? document.activeElement?.textContent);

/** Presses Tab until the focus is on the control with this name, where it must be seen. */
export async function tabTo(page: Page, name: string): Promise<void> {
  const focusedName = () =>
    page.evaluate(() => {
      const focused = document.activeElement as HTMLInputElement;
      return focused.ariaLabel ?? (focused.labels?.[0]?.firstChild ?? focused).textContent;
    });
  for (let presses = 0; presses < 25 && (await focusedName()) !== name; presses++) await page.keyboard.press('Tab');
  expect(await focusedName()).toBe(name);
  expect(await page.locator(':focus').evaluate((element) => getComputedStyle(element).outlineStyle)).toBe('solid');
}

/** Like `eventually`, but skips the pauses between polls. The page needs `movableClock`. */
export const hurried = <Value>(page: Page, read: () => Value | Promise<Value>) =>
  eventually(() => page.clock.fastForward(500).then(read));
