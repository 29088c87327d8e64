import { readFileSync } from 'node:fs';
import type { Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { hasBrowser, openPage, overflowPx, PHONE } from '../../support/browser.js';
import { parseCsv } from '../../support/files.js';
import { card, chartRows, eventually, rowsOf, type Served, tile } from './fixture.js';
import { GYM, MARKUP_PLAN, SUBSCRIPTIONS, serveGym } from './gym.js';

const SPARKIFY_WORDS = /song|level|downgrad|\bpaid|paying|\bfree\b|gender/i;
const BROKEN_VALUES = /NaN|undefined|null|Infinity|1970/;

const LAST_TO_LOAD = {
  '': '.ranking',
  'risk?level=paid&target=downgrade': '.pager',
  segments: '.listing',
  audience: '.chart',
  'new-campaign?top=20': '.lead',
  'users/m1': '.chart',
  model: '[aria-label="Model versions"]',
  'users/idle': '[aria-label="Profile features"]',
};

/** Each page's words, with those that are folded away or only spoken. Each page must fit the screen too. */
async function wordsOfEveryPage(page: Page, { url }: Served): Promise<string> {
  const words: string[] = [];
  for (const [path, lastToLoad] of Object.entries(LAST_TO_LOAD)) {
    await page.goto(`${url}#/${path}`);
    await page.locator(lastToLoad).first().waitFor();
    if (path.startsWith('users')) await page.getByText('UTC days with an event').waitFor();
    await eventually(() => page.getByText('Loading…').count()).toBe(0);
    await page.$$eval('details:not([open]) > summary, [aria-expanded=false]', (folds: HTMLElement[]) => {
      for (const fold of folds) fold.click();
    });
    await eventually(() => page.locator('figure:not(:has(table))').count()).toBe(0);
    expect(await overflowPx(page), path).toBe(0);
    const found = await page.$$eval('body *', (elements) =>
      elements.flatMap((element) => [
        ...Array.from(element.childNodes, (node) => node.nodeValue),
        ...['aria-label', 'placeholder', 'title'].map((name) => element.getAttribute(name)),
      ]),
    );
    words.push(found.filter(Boolean).join(' '));
  }
  return words.join('\n');
}

describe.skipIf(!hasBrowser)('the dashboard of another business', () => {
  let [gym, silent]: Served[] = [];
  beforeAll(async () => {
    const counters = [...GYM.counters, { name: 'swims', events: ['Swim'] }];
    gym = await serveGym(SUBSCRIPTIONS, { ...SUBSCRIPTIONS, counters });
    silent = await serveGym({ churnOn: 'silence' });
  });
  afterAll(() => Promise.all([gym?.stop(), silent?.stop()]));

  it('has its own words and none of Sparkify’s, and fits a phone', async () => {
    const page = await openPage(gym.url);
    await page.setViewportSize(PHONE.viewport);
    const words = await wordsOfEveryPage(page, gym);
    expect(words).not.toMatch(SPARKIFY_WORDS);
    expect(words).not.toMatch(BROKEN_VALUES);
    expect(words).not.toMatch(/revenue at risk|× revenue/i);
    for (const own of ['Risk of cancelling', `Plan is “${MARKUP_PLAN}”`, 'Plan is not known', 'Added after the first'])
      expect(words).toContain(own);
    expect(await tile(page, 'Last active')).toBe('Never');
  });

  it('shows attributes as they were logged, and filters and exports by them', async () => {
    const { users } = await gym.get(`risk?${new URLSearchParams({ 'attribute.plan': MARKUP_PLAN })}`);
    const ids = users.map(({ userId }) => userId);
    expect(ids).toHaveLength(10);
    const page = await openPage(`${gym.url}#/risk`);
    await eventually(() =>
      page.$$eval('#values-of-plan option', (options: HTMLOptionElement[]) => options.map(({ value }) => value)),
    ).toEqual([MARKUP_PLAN, 'basic', '(not known)']);
    await page.getByLabel('Plan').fill(MARKUP_PLAN);
    await eventually(async () =>
      (await rowsOf(page.locator('.ranking'))).map((row) => [row[0], row[3], row[4]]),
    ).toEqual(ids.map((id) => [id, MARKUP_PLAN, '19.99']));
    const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Export CSV').click()]);
    expect(parseCsv(readFileSync(await download.path(), 'utf8')).map((row) => row.user_id)).toEqual(ids);

    await page.locator('.ranking a').first().click();
    await eventually(() => card(page, 'Attributes').locator('dd').allTextContents()).toEqual([MARKUP_PLAN, '19.99']);
    expect(await page.locator('img').count()).toBe(0);
  });

  it('shows a return, the gap before it, and since when a late counter counts', async () => {
    const page = await openPage(`${gym.url}#/users/back`);
    const gaps = (await chartRows(page, 'Risk history')).filter(([, risk]) => risk === '–');
    expect(gaps).toEqual([['8 Oct 2018, 00:00 UTC', '–']]);
    expect(await page.locator('main').innerText()).toContain('Has come back once.');
    expect(await page.locator('tr:has(.late) th').allTextContents()).toEqual([
      expect.stringMatching(/^Swims.*Counted since 12 Oct 2018$/),
    ]);
  });

  it('speaks of going silent where that is churn, and counts those who did', async () => {
    const { cohorts } = await silent.get('model');
    const wentSilent = cohorts.map(({ cancellations }) => String(cancellations));
    expect(Number(wentSilent.at(-1))).toBeGreaterThan(0);
    const page = await openPage(silent.url);
    expect((await chartRows(page, 'Silence over time')).map((row) => row[2])).toEqual(wentSilent);
    expect(await tile(page, 'Recently went silent')).toBe(wentSilent.at(-1));

    const words = await wordsOfEveryPage(page, silent);
    for (const unwanted of [/cancel/i, SPARKIFY_WORDS, BROKEN_VALUES]) expect(words).not.toMatch(unwanted);
    for (const own of [
      'Expected to go silent',
      'Risk of going silent',
      'Share who went silent',
      'those who will go silent within 2 days',
      'No attributes are configured',
      'No revenue is configured',
    ])
      expect(words).toContain(own);
  });
});
