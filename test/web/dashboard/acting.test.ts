import { readFileSync } from 'node:fs';
import type { Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import type { Campaign } from '../../../src/engine/campaigns/replies.js';
import type { Audience } from '../../../src/engine/queries/audience.js';
import type { Ranking } from '../../../src/engine/queries/ranking.js';
import type { Segments } from '../../../src/engine/queries/segments.js';
import { expectedCount } from '../../../src/web/dashboard/format.js';
import { accessibilityProblems, hasBrowser, openPage, overflowPx, PHONE } from '../../support/browser.js';
import { at } from '../../support/events.js';
import { parseCsv } from '../../support/files.js';
import { receiver } from '../../support/webhook.js';
import { card, eventually, MARKUP_ID, rowsOf, type Served, tabTo, tile } from './fixture.js';
import { DAYS, MARKUP_PLAN, SUBSCRIPTIONS, serveGym } from './gym.js';

const WRITE_TOKEN = 'open-sesame';

const mainText = (page: Page) => page.locator('main').innerText();
const listedIds = (page: Page) => page.locator('.ranking tbody a').allTextContents();

async function onPhone(url: string, expectedErrors?: RegExp): Promise<Page> {
  const page = await openPage(url, { expectedErrors });
  await page.setViewportSize(PHONE.viewport);
  return page;
}

async function expectUsable(page: Page): Promise<void> {
  expect(await overflowPx(page)).toBe(0);
  expect(await page.locator('img').count()).toBe(0);
  expect(await accessibilityProblems(page)).toEqual([]);
}

async function exportedIds(page: Page, button: string): Promise<string[]> {
  await tabTo(page, button);
  const [download] = await Promise.all([page.waitForEvent('download'), page.keyboard.press('Enter')]);
  return parseCsv(readFileSync(await download.path(), 'utf8')).map((row) => row.user_id);
}

describe.skipIf(!hasBrowser)('acting on risks in the dashboard', () => {
  let server: Served;
  let hook: Awaited<ReturnType<typeof receiver>>;
  const rankedIds = async (query: string) =>
    ((await server.get(`risk?${query}`)) as Ranking).users.map(({ userId }) => userId);

  beforeAll(async () => {
    hook = await receiver();
    const config = { ...SUBSCRIPTIONS, revenue: 'fee' };
    server = await serveGym(config, { ...config, ...hook.flags, writeToken: WRITE_TOKEN });
  });
  afterAll(async () => {
    await server?.stop();
    hook?.[Symbol.dispose]();
  });

  it('shows the money at stake, where it is, and who the users of a segment are', async () => {
    const { segments, total }: Segments = await server.get('segments?by=plan');
    const revenue = total.revenueAtRisk?.toFixed(2);
    const page = await onPhone(server.url);
    expect(await tile(page, 'Revenue at risk')).toBe(revenue);
    await page.getByRole('link', { name: 'Where is the risk?' }).click();
    expect((await rowsOf(page.locator('.listing'))).map((row) => [row[0], row[1], row[3], row[4]])).toEqual(
      segments.map(({ value, users, expectedLeavers, revenueAtRisk }) => [
        value ?? 'Not known',
        String(users),
        expectedLeavers.toFixed(1),
        value === null ? '–' : revenueAtRisk?.toFixed(2),
      ]),
    );
    expect(await page.locator('tfoot [data-label="Revenue at risk"]').textContent()).toBe(revenue);
    await expectUsable(page);

    await page.getByRole('link', { name: 'Ranking of not known' }).click();
    const unknown = await rankedIds('missing=plan');
    await eventually(() => listedIds(page)).toEqual(unknown);
    await eventually(() => page.locator('.totals').innerText()).toMatch(`${unknown.length} users`);
    expect(await page.getByLabel('Plan').inputValue()).toBe('(not known)');

    await page.getByLabel('Plan').fill('');
    await page.getByLabel('Order by').selectOption('revenue');
    const byRevenue = await rankedIds('sort=revenue&limit=25');
    expect(byRevenue).not.toEqual(await rankedIds('limit=25'));
    await eventually(() => listedIds(page)).toEqual(byRevenue);
  });

  it('says what an audience of each size reaches, and exports just those users', async () => {
    const { sizes, total, pastWeeks }: Audience = await server.get('audience?top=17');
    const reachOf = (top: number) =>
      `the top ${top} should reach ${expectedCount(sizes.find((size) => size.top === top)?.expectedLeavers ?? NaN)} of the ${expectedCount(total.expectedLeavers)} users`;
    const page = await onPhone(`${server.url}#/audience?top=10`);
    await eventually(() => mainText(page)).toContain(reachOf(10));
    const asked: string[] = [];
    page.on('request', (request) => request.url().includes('v1/audience') && asked.push(request.url()));
    await page.getByRole('slider').press('ArrowRight');
    await eventually(() => page.url()).toContain('top=11');
    expect(await mainText(page)).toContain(reachOf(11));
    expect(asked).toEqual([]);

    await page.getByLabel('Exact number').fill('17');
    await eventually(() => mainText(page)).toContain(reachOf(17));
    expect(await mainText(page)).toContain(
      `at random would reach ${expectedCount((total.expectedLeavers * 17) / total.users)}.`,
    );
    const reached = sizes.find(({ top }) => top === 17)?.reached ?? [];
    expect((await rowsOf(card(page, 'Past weeks'))).reverse().map((row) => row.slice(1, 3).map(Number))).toEqual(
      pastWeeks.map(({ leavers }, week) => [leavers, Math.round(reached[week])]),
    );
    expect(await exportedIds(page, 'Export the top 17')).toEqual(await rankedIds('limit=17'));
    await expectUsable(page);

    await page.goto(`${server.url}#/audience?${new URLSearchParams({ 'attribute.plan': MARKUP_PLAN, top: '999' })}`);
    await eventually(() => mainText(page)).toContain('Contact the top 10 of 10 users');
    expect(await mainText(page)).toContain(`Plan is “${MARKUP_PLAN}”`);
    expect(await overflowPx(page)).toBe(0);
  });

  it('leads from the slider to one campaign and its result, by keyboard alone', async () => {
    const page = await onPhone(`${server.url}#/audience?attribute.plan=basic`, /status of 401|net::ERR_FAILED/);
    const members = await rankedIds('attribute.plan=basic');
    const use = (control: string, key: string) => tabTo(page, control).then(() => page.keyboard.press(key));
    const enter = (text: string) => page.keyboard.insertText(text).then(() => page.keyboard.press('Enter'));
    await page.getByRole('slider').waitFor();
    await use('Size of the audience', 'End');
    await use('Start a campaign', 'Enter');
    await page.getByLabel('Name').waitFor();
    await use('Holdout', 'End');
    const plan = await server.get(`campaigns/plan?attribute.plan=basic&top=${members.length}&holdout=0.5`);
    await eventually(() => mainText(page)).toContain(`and leave ${plan.holdout.users} alone`);
    expect(await mainText(page)).toContain(plan.detectable.sentence);

    await page.keyboard.press('Shift+Tab');
    await enter(MARKUP_ID);
    await page.getByText('This needs the write token.').waitFor();
    await enter('wrong');
    await page.getByText('That is not the write token.').waitFor();
    await expectUsable(page);
    // The server makes the campaign, but its reply is lost.
    await page.route(/v1\/campaigns\?/, (route) => route.fetch().then(() => route.abort()), { times: 1 });
    await enter(WRITE_TOKEN);
    await page.getByText('Trying again is safe').waitFor();
    await use('Start the campaign', 'Enter');
    await eventually(() => page.locator('h1:focus').allTextContents()).toEqual([MARKUP_ID]);
    const { campaigns }: { campaigns: Campaign[] } = await server.get('campaigns');
    expect(campaigns).toMatchObject([{ name: MARKUP_ID, holdout: { users: plan.holdout.users } }]);
    expect(await mainText(page)).toContain(campaigns[0].warnings[0]);
    expect(await card(page, 'Groups').innerText()).not.toContain('%');

    const treated = await exportedIds(page, 'Export the treated group');
    const holdout = members.filter((member) => !treated.includes(member));
    expect(holdout).toHaveLength(plan.holdout.users);
    await use('Send them to the webhook…', 'Enter');
    await use(`Send ${treated.length} users`, 'Enter');
    await eventually(() => page.locator('p:focus').allTextContents()).toEqual([expect.stringContaining('was queued')]);
    const sent = () =>
      members.filter((id) => hook.requests.some(({ body }) => /campaign/.test(body) && body.includes(`"${id}"`)));
    await eventually(sent).toEqual(members.filter((member) => treated.includes(member)));

    await page.goto(`${server.url}#/risk?attribute.plan=basic`);
    await eventually(() => page.locator('tr:has-text("Do not contact") a').allTextContents()).toEqual(holdout);
    await page.getByRole('link', { name: holdout[0], exact: true }).click();
    await page.getByText('This user is in the holdout').waitFor();

    const staying = (await rankedIds('limit=100')).filter((member) => !holdout.includes(member));
    const visits = [0, 1, 2].flatMap((day) =>
      staying.map((member) => ({ time: at(DAYS + day, 12), member, did: 'Visit' })),
    );
    const quits = holdout.map((member) => ({ time: at(DAYS, 12), member, did: 'Quit' }));
    await server.send('POST', 'events', [...quits, ...visits], { authorization: `Bearer ${WRITE_TOKEN}` });
    await eventually(async () => (await server.get('campaigns/1')).verdict).toBe('helped');
    const { effect, summary } = await server.get('campaigns/1');
    const interval = `${(100 * effect.low).toFixed(1)} to ${(100 * effect.high).toFixed(1)}`;
    await page.goto(`${server.url}#/campaigns`);
    expect((await rowsOf(page.locator('.listing'))).map((row) => [row[0], row[4]])).toEqual([
      [MARKUP_ID, `${interval} points`],
    ]);
    await expectUsable(page);
    await use(MARKUP_ID, 'Enter');
    expect((await rowsOf(card(page, 'Groups'))).map((row) => row[3])).toEqual(['0.0%', '100.0%']);
    for (const words of ['Helped', summary, interval]) expect(await mainText(page)).toContain(words);
    await expectUsable(page);

    await use('Delete this campaign…', 'Enter');
    await use('Delete it', 'Enter');
    await page.getByText('No campaigns yet').waitFor();
  });
});
