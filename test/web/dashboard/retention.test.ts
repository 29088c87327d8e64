import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { accessibilityProblems, hasBrowser, openPage, overflowPx, PHONE } from '../../support/browser.js';
import { at } from '../../support/events.js';
import { jsonLines, tempDir, tempFile } from '../../support/files.js';
import { runInProcess } from '../../support/in-process.js';
import { CONFIG } from '../../support/subscribers.js';
import { card, chartRows, eventually, focusedText, rowsOf, type Served, startServe } from './fixture.js';

const MARKUP_PLAN = `<img src=x onerror=alert(1)> {a|b} \u001b[2J${'w'.repeat(60)}`;

/** 80 join on the first day. Half are on the odd plan and complain on day 5, and half of those leave on day 7. */
function log(): object[] {
  const records = Array.from({ length: 80 }, (_, i) => {
    const on = (day: number, page: string, rest = {}) => ({ ts: at(day, 12), userId: `u${i}`, page, ...rest });
    return [
      on(0, 'opened', { registration: at(0), plan: i < 40 ? MARKUP_PLAN : 'basic', fee: i < 40 ? 30 : 10 }),
      ...(i < 40 ? [on(5, 'complained')] : []),
      ...(i < 20 ? [on(7, 'ended')] : [on(9, 'opened')]),
    ];
  });
  return records.flat();
}

const SETTINGS = {
  ...CONFIG,
  horizon: '3d',
  shards: 1,
  windows: [3],
  normalDays: '2018-09-01..',
  attributes: { plan: 'plan', fee: 'fee' },
  revenue: 'fee',
  counters: [{ name: 'complaints', meaning: '<b>Complaints</b> made', events: ['complained'] }],
};

const store = ['--data', tempDir()];
const config = ['--config', tempFile('config.json', JSON.stringify(SETTINGS))];
beforeAll(async () => {
  const { code, stderr } = await runInProcess(['ingest', tempFile('log.jsonl', jsonLines(log())), ...store, ...config]);
  expect(code, stderr).toBe(0);
});

it('prints the tables from a store, with no control character of a user', async () => {
  const { stdout } = await runInProcess(['retention', ...store, '--by', 'plan']);
  expect(stdout).toMatch(/\{a\|b\} \\x1b\[2Jw+ +100% so far +40 +20\n/);
  expect(stdout).toMatch(/\n1 +50\.0% \(35\.2–64\.8\) +40 +20\n/);
});

describe.skipIf(!hasBrowser)('the Retention page', () => {
  let served: Served;
  beforeAll(async () => {
    served = await startServe([...store, ...config]);
  });
  afterAll(() => served.stop());

  it('can be read on a phone and worked by keyboard, and shows values as text', async () => {
    const page = await openPage(`${served.url}#/retention?by=removed`, PHONE);
    expect(await rowsOf(card(page, 'Retention by joining cohort'))).toEqual([
      ['Week of 1 Oct 2018', '100% so far', '80', '20'],
    ]);

    await page.getByLabel('Segment by').press('ArrowDown');
    const title = 'Retention since joining, by plan';
    await card(page, title).waitFor();
    expect(page.url()).toMatch(/#\/retention\?by=plan$/);
    await page.keyboard.press('Tab');
    expect(await focusedText(page)).toBe('Show as a table');
    await card(page, title).locator('.chart').hover();
    await eventually(() => card(page, title).locator('.tooltip').innerText()).toContain('onerror=alert(1)');
    await chartRows(page, title);
    await eventually(() => rowsOf(card(page, title))).toContainEqual([
      'Day 8',
      '50.0% (33.8–64.2), 40 followed',
      '100% so far, 40 followed',
    ]);
    expect(await card(page, title).locator('.legend span').allTextContents()).toEqual([MARKUP_PLAN, 'basic']);
    expect(await card(page, 'Churn by behaviour').innerText()).toContain('<b>Complaints</b> made');
    expect(await page.locator('main').innerText()).not.toMatch(/NaN|undefined|null|Infinity/);
    expect(await overflowPx(page)).toBe(0);
    expect(await accessibilityProblems(page)).toEqual([]);
  });
});
