import { readFileSync } from 'node:fs';
import type { Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import type { Ranking } from '../../../src/engine/queries/ranking.js';
import { accessibilityProblems, hasBrowser, openPage, overflowPx, PHONE } from '../../support/browser.js';
import { CANCELLED } from '../../support/events.js';
import { parseCsv } from '../../support/files.js';
import {
  card,
  chartRows,
  eventually,
  focusedText,
  hurried,
  MARKUP_ID,
  MARKUP_SESSION,
  rowsOf,
  SCORING,
  type Served,
  startServe,
  tabTo,
  tile,
  trainedStore,
} from './fixture.js';

const percent = (share: number) => `${(share * 100).toFixed(1)}%`;
const MARKUP_PATH = `users/${encodeURIComponent(MARKUP_ID)}`;

describe.skipIf(!hasBrowser)('the dashboard with a learned model', () => {
  let store: Awaited<ReturnType<typeof trainedStore>>;
  let server: Served;
  beforeAll(async () => {
    store = await trainedStore();
    server = await startServe(['--data', store.data, '--simulated', ...SCORING]);
  });
  afterAll(() => server?.stop());

  const listedIds = (page: Page) => page.locator('.ranking tbody a').allTextContents();
  const rankedIds = async (query: string) =>
    ((await server.get(`risk?${query}`)) as Ranking).users.map(({ userId }) => userId);

  it('gives an overview with the figures of the API, labelled as simulated', async () => {
    const overview = await server.get('overview');
    const page = await openPage(server.url);
    expect(await tile(page, 'Current users')).toBe(String(overview.users.total - overview.users.cancelled));
    expect(Number(await tile(page, 'Expected cancellations'))).toBeCloseTo(overview.expectedCancellations, 0);
    expect(await tile(page, 'Users at high risk')).toBe(String((await rankedIds('minRisk=0.02&limit=1000')).length));
    const text = await page.locator('main').innerText();
    for (const words of ['Simulated data.', 'in the next 3 days', 'As of 20 Oct 2018, 23:'])
      expect(text).toContain(words);

    const totalOf = (rows: string[][]) => rows.reduce((total, [, count]) => total + Number(count), 0);
    expect(totalOf(await chartRows(page, 'Cancellations over time'))).toBe(overview.cancellations);
    expect(totalOf(await chartRows(page, 'Risk distribution'))).toBe(overview.users.scored);
    expect(await card(page, 'Pipeline health').innerText()).toContain(overview.events.read.toLocaleString('en-US'));
  });

  it('pages, filters and searches the ranking, and keeps the filters in the address', async () => {
    const { users }: Ranking = await server.get('risk?limit=50');
    const page = await openPage(`${server.url}#/risk`);
    expect((await rowsOf(page.locator('.ranking'))).map((row) => row.slice(0, 3))).toEqual(
      users.slice(0, 25).map(({ userId, risk, reasons }) => [userId, percent(risk), reasons.join('')]),
    );
    const secondPage = users.slice(25).map(({ userId }) => userId);
    await page.getByRole('button', { name: 'Next' }).click();
    await eventually(() => listedIds(page)).toEqual(secondPage);
    await page.locator('.ranking a').first().click();
    await card(page, 'Features').waitFor();
    await page.goBack();
    await eventually(() => listedIds(page)).toEqual(secondPage);

    await page.getByLabel('Level').selectOption('free');
    await page.getByLabel('Last active').selectOption('7');
    await page.getByLabel('Search').fill('12');
    const filtered = await rankedIds('level=free&activeWithinDays=7&search=12');
    expect(filtered.length).toBeGreaterThan(0);
    await eventually(() => listedIds(page)).toEqual(filtered);
    await page.reload();
    await eventually(() => listedIds(page)).toEqual(filtered);
    expect(await page.getByLabel('Search').inputValue()).toBe('12');

    await page.getByLabel('Search').fill('nobody');
    await page.getByText('Nobody in the ranking matches').waitFor();
    await page.getByRole('link', { name: 'At risk' }).click();
    await eventually(() => page.getByLabel('Search').inputValue()).toBe('');
    await page.getByLabel('Risk of').selectOption('Downgrading');
    const downgrading = await rankedIds('target=downgrade&limit=25');
    expect(downgrading).toHaveLength(25);
    await eventually(() => listedIds(page)).toEqual(downgrading);

    await page.goto(`${server.url}#/segments?search=12&activeWithinDays=7`);
    await page.getByRole('link', { name: 'Ranking of free' }).click();
    await eventually(() => listedIds(page)).toEqual(filtered);
  });

  it('shows a user, with markup in their id and sessions as text', async () => {
    const [user, { sessions }] = await Promise.all([server.get(MARKUP_PATH), server.get(`${MARKUP_PATH}/history`)]);
    const page = await openPage(`${server.url}#/risk?search=${encodeURIComponent('<IMG')}`);
    await eventually(() => listedIds(page)).toEqual([MARKUP_ID]);
    await page.locator('.ranking a').click();
    expect(await tile(page, 'Risk of cancelling')).toBe(percent(user.risk));
    expect(await page.locator('h1').textContent()).toBe(`User ${MARKUP_ID}`);
    expect(await card(page, 'Why they might cancel').locator('li').first().innerText()).toContain(user.reasons[0].text);
    expect((await chartRows(page, 'Risk history')).at(-1)?.[1]).toBe(percent(user.risk));
    expect((await chartRows(page, 'Sessions')).map((row) => row[3])).toEqual(
      sessions.map(({ sessionId }) => sessionId),
    );
    const { sessions_7d, sessions_30d, sessions: inAll } = user.features;
    expect(await rowsOf(card(page, 'Features'))).toContainEqual([
      'Sessions',
      ...[sessions_7d, sessions_30d, inAll].map(String),
    ]);

    await card(page, 'Sessions')
      .getByRole('img', { name: /^Timeline of \d+ sessions/ })
      .hover();
    await eventually(() => card(page, 'Sessions').locator('.tooltip').textContent()).toContain(MARKUP_SESSION);
    expect(await page.locator('img').count()).toBe(0);
  });

  it('explains a cancelled user, an unknown one and a wrong address', async () => {
    const page = await openPage(server.url, { expectedErrors: /status of 40[04]/ });
    const open = async (userId: string) => {
      await page.getByLabel('Open a user by id').fill(userId);
      await page.keyboard.press('Enter');
    };
    await open(store.cancelled.userId);
    const cancelledAt = new Date(store.cancelled.ts).toISOString();
    await page
      .getByText(`This user cancelled on ${+cancelledAt.slice(8, 10)} Oct 2018, ${cancelledAt.slice(11, 16)} UTC.`)
      .waitFor();
    expect(await card(page, 'Why they might cancel').count()).toBe(0);
    await open('100%');
    await page.getByText('No user has this id').waitFor();
    await open('..');
    await page.getByText('A browser cannot ask for this id').waitFor();
    await page.goto(`${server.url}#/elsewhere`);
    await page.getByText('Page not found').waitFor();
    await page.goto(`${server.url}#/risk?level=gold`);
    await page.getByText(/This could not be loaded.*level/).waitFor();
  });

  it('shows quality, weights and drift, and a challenger beside the logistic model', async () => {
    const model = await server.get('model');
    const page = await openPage(`${server.url}#/model`);
    expect(await tile(page, 'Ranking quality (ROC-AUC)')).toBe(model.quality.rocAuc.toFixed(2));
    expect((await chartRows(page, 'Calibration')).map(([, rate]) => rate)).toEqual(
      model.quality.calibration.map(({ rate }) => percent(rate)),
    );
    const tenth = [model.quality.topDecileLift, ...model.quality.intervals.topDecileLift].map(
      (lift) => `${lift.toFixed(1)}×`,
    );
    expect((await chartRows(page, 'Lift'))[1].slice(0, 3)).toEqual([
      'Riskiest 10%',
      tenth[0],
      `${tenth[1]} to ${tenth[2]}`,
    ]);
    expect(await page.locator('main').innerText()).toContain(model.caution);
    expect(await card(page, 'Challenger').innerText()).toContain(model.challenger.verdict);
    for (const title of ['Weights', 'Drift']) {
      await card(page, title).getByText('Show all').click();
      await eventually(() => card(page, title).locator('li').count()).toBe(Object.keys(model.weights).length);
    }
    const { quality, onlineQuality } = model.challenger;
    expect(await rowsOf(card(page, 'Challenger'))).toContainEqual([
      'ROC-AUC',
      quality.rocAuc.toFixed(3),
      onlineQuality.rocAuc.toFixed(3),
    ]);
  });

  it('can be used with a keyboard alone', async () => {
    const [first] = await rankedIds('limit=1');
    const page = await openPage(server.url);
    await card(page, 'Pipeline health').waitFor();
    const press = (text: string) => tabTo(page, text).then(() => page.keyboard.press('Enter'));
    await press('At risk');
    await eventually(() => page.locator('h1:focus').allTextContents()).toEqual(['At risk']);
    await page.locator('.ranking').waitFor();
    await press(first);
    await eventually(() => focusedText(page)).toBe(`User ${first}`);

    await page.reload();
    await card(page, 'Features').waitFor();
    await press('Skip to content');
    expect(await focusedText(page)).toBe(`User ${first}`);
  });

  it.each([
    ['a desktop, in light', { colorScheme: 'light' }],
    ['a phone, in dark', { ...PHONE, colorScheme: 'dark' }],
  ] as const)('passes axe-core and fits %s', async (_, options) => {
    const page = await openPage(server.url, options);
    const views = { '': '.ranking', risk: '.pager', [MARKUP_PATH]: '.chart', model: '[aria-label="Model versions"]' };
    for (const [path, lastToLoad] of Object.entries(views)) {
      await page.goto(`${server.url}#/${path}`);
      await page.locator(lastToLoad).first().waitFor();
      expect(await overflowPx(page), path).toBe(0);
      expect(await accessibilityProblems(page), path).toEqual([]);
    }

    const isDark = () =>
      page.evaluate(() => Number(getComputedStyle(document.body).backgroundColor.match(/\d+/)) < 128);
    expect(await isDark()).toBe(options.colorScheme === 'dark');
    await page.getByLabel('Switch between light and dark').click();
    await page.reload();
    await eventually(isDark).toBe(options.colorScheme !== 'dark');
  });

  it('asks for a token, keeps it out of addresses, and exports with it', async () => {
    const locked = await startServe(['--data', store.data, '--read-token', 'open-sesame', ...SCORING]);
    onTestFinished(locked.stop);
    const page = await openPage(`${locked.url}#/risk?level=paid`, { expectedErrors: /status of 40[13]/ });
    const addresses: string[] = [];
    page.on('request', (request) => addresses.push(request.url(), page.url()));
    async function enter(token: string) {
      await page.getByLabel('Read token').fill(token);
      await page.keyboard.press('Enter');
    }
    await enter('wrong');
    await page.getByText('That token was not accepted.').waitFor();
    expect(await accessibilityProblems(page)).toEqual([]);
    await enter('open-sesame');
    await page.locator('.ranking').waitFor();
    await page.reload();

    const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Export CSV').click()]);
    const paying = await rankedIds('level=paid&limit=1000');
    expect(paying.length).toBeGreaterThan(25);
    expect(parseCsv(readFileSync(await download.path(), 'utf8')).map((row) => row.user_id)).toEqual(paying);
    expect(await page.getByText('Simulated data').count()).toBe(0);
    expect(addresses.join() + (await page.evaluate(() => JSON.stringify(localStorage)))).not.toContain('open-sesame');

    await page.goto(`${locked.url}#/new-campaign?top=20`);
    await page.getByText('What this size can detect.').waitFor();
    await page.getByLabel('Name').fill('A gift');
    await page.keyboard.press('Enter');
    await page.getByText('This server is read-only').waitFor();
    expect(await page.getByLabel('Write token').count()).toBe(0);

    await page.getByText('Forget token').click();
    await page.getByText('A token is needed').waitFor();
    expect(await page.evaluate(() => sessionStorage.length)).toBe(0);
  });

  // The tests from here on change the store.
  it('follows the stream without losing focus, scroll or filters', async () => {
    const page = await openPage(`${server.url}#/risk?level=paid`, { movableClock: true });
    const [first, second, third] = await rankedIds('level=paid&limit=3');
    const cancel = (userId: string) => server.send('POST', 'events', { userId, page: CANCELLED, ts: store.lastTs });
    const link = page.getByRole('link', { name: first, exact: true });
    await link.focus();
    await cancel(first);
    // The second request shows that the reply to the first has been handled.
    let polls = 0;
    page.on('request', (request) => request.url().includes('v1/risk?') && polls++);
    await hurried(page, () => polls).toBeGreaterThan(1);
    expect(await focusedText(page)).toBe(first);

    await page.getByLabel('Search').focus();
    await page.evaluate(() => scrollTo(0, 40));
    await cancel(second);
    await hurried(page, async () => (await listedIds(page))[0]).toBe(third);
    expect(await page.evaluate(() => [scrollY, (document.activeElement as HTMLInputElement).type])).toEqual([
      40,
      'search',
    ]);
    expect(await page.getByLabel('Level').inputValue()).toBe('paid');
  });

  it('shows a promoted challenger, which has no weights', async () => {
    await server.send('POST', 'model/promote');
    const page = await openPage(`${server.url}#/model`);
    await page.getByText('Promoted and serving').waitFor();
    expect(await page.locator('main').innerText()).toContain(
      'Version 1 (pinned), a workbench model that was imported.',
    );
    expect(await card(page, 'Weights').innerText()).toContain('A workbench model shows no weights.');
  });
});
