import { readFileSync } from 'node:fs';
import type { Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { hasBrowser, openPage, overflowPx, PHONE } from '../../support/browser.js';
import { at } from '../../support/events.js';
import { jsonLines, parseCsv, tempDir, tempFile } from '../../support/files.js';
import { card, chartRows, eventually, rowsOf, run, type Served, startServe, tile } from './fixture.js';

const SPARKIFY_WORDS = /song|level|downgrad|\bpaid|paying|\bfree\b|gender/i;
const BROKEN_VALUES = /NaN|undefined|null|Infinity|1970/;
const MARKUP_PLAN = `<img src=x> a_b&c=${'w'.repeat(40)}`;
const DAYS = 12;

/** Of 60 members, every third stops coming on some day. `back` is away from day 6 to day 9, and `idle` never comes. */
function gymLog(): object[] {
  const log: { time: number; member: string; did: string; plan?: string; fee?: number }[] = [];
  for (let day = 0; day < DAYS; day++) {
    const add = (member: string, did: string, rest = {}) => log.push({ time: at(day, 12), member, did, ...rest });
    for (let i = 0; i < 60; i++) {
      const lastDay = i % 3 === 0 ? 1 + ((i / 3) % 10) : DAYS;
      const plan = ['basic', MARKUP_PLAN, 'basic', undefined][i % 4];
      if (day <= lastDay) add(`m${i}`, day === lastDay ? 'Quit' : 'Visit', { plan, fee: 19.99 });
    }
    if (day <= 6 || day >= 9) add('back', { 6: 'Quit', 9: 'Joined' }[day] ?? 'Visit');
    add('idle', 'Mailed');
  }
  return log;
}

const GYM = {
  presetCounters: false,
  horizon: '2d',
  shards: 2,
  fields: { ts: 'time', userId: 'member', page: 'did' },
  passiveEvents: ['Mailed'],
  counters: [{ name: 'visits', events: ['Visit'] }],
};

async function serveGym(config: object, laterConfig = config): Promise<Served> {
  const data = tempDir();
  const flags = (own: object) => ['--data', data, '--config', tempFile('gym.json', JSON.stringify({ ...GYM, ...own }))];
  await run('ingest', tempFile('log.jsonl', jsonLines(gymLog())), ...flags(config));
  return startServe(flags(laterConfig));
}

const LAST_TO_LOAD = {
  '': '.ranking',
  'risk?level=paid&target=downgrade': '.pager',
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
    const subscriptions = { churnEvents: ['Quit'], startEvents: ['Joined'], attributes: { plan: 'plan', fee: 'fee' } };
    const counters = [...GYM.counters, { name: 'swims', events: ['Swim'] }];
    await Promise.all([
      serveGym(subscriptions, { ...subscriptions, counters }).then((served) => (gym = served)),
      serveGym({ churnOn: 'silence' }).then((served) => (silent = served)),
    ]);
  });
  afterAll(() => Promise.all([gym?.stop(), silent?.stop()]));

  it('has its own words and none of Sparkify’s, and fits a phone', async () => {
    const page = await openPage(gym.url);
    await page.setViewportSize(PHONE.viewport);
    const words = await wordsOfEveryPage(page, gym);
    expect(words).not.toMatch(SPARKIFY_WORDS);
    expect(words).not.toMatch(BROKEN_VALUES);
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
    ).toEqual([MARKUP_PLAN, 'basic']);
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
    for (const own of ['Expected to go silent', 'Risk of going silent', 'Share who went silent'])
      expect(words).toContain(own);
  });
});
