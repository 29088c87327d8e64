import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import axe from 'axe-core';
import { type Browser, type BrowserContext, type BrowserContextOptions, chromium, type Page } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { has } from './needs.js';

const executablePath =
  process.env.CHROMIUM_PATH ||
  (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)))
    .find((path) => existsSync(path));

/** For `describe.skipIf(!hasBrowser)`. */
export const hasBrowser = has(
  'Chromium',
  !executablePath && 'Put `chromium` on PATH (Debian: apt-get install chromium), or set CHROMIUM_PATH.',
);

export const PHONE = { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true };

let browser: Promise<Browser> | undefined;
afterAll(async () => (await browser)?.close());

async function newContext(options: BrowserContextOptions): Promise<BrowserContext> {
  browser ??= chromium.launch({ executablePath });
  // A zone far from UTC shows up any time that is formatted locally.
  const context = await (await browser).newContext({ timezoneId: 'Pacific/Honolulu', ...options });
  context.setDefaultTimeout(30_000);
  return context;
}

let plain: BrowserContext | undefined;

/** A window takes about a second to open, so pages without options are tabs in one, which a blank tab keeps open. */
async function plainContext(): Promise<BrowserContext> {
  if (!plain) {
    plain = await newContext({});
    await plain.newPage();
  }
  return plain;
}

interface PageOptions extends BrowserContextOptions {
  /** Console errors that the test brings about on purpose, such as Chromium's own note of a 404. */
  expectedErrors?: RegExp;
  /** Lets `page.clock` skip ahead. */
  movableClock?: boolean;
}

/** Opens a page for one test, which fails if the page logs an error, opens a dialog or asks for anything beside `url`. */
export async function openPage(
  url: string,
  { expectedErrors, movableClock, ...options }: PageOptions = {},
): Promise<Page> {
  const isPlain = !movableClock && Object.keys(options).length === 0;
  const context = await (isPlain ? plainContext() : newContext(options));
  const page = await context.newPage();
  const folder = new URL('.', url).href;
  const problems: string[] = [];
  page.on('pageerror', (error) => problems.push(String(error)));
  page.on('dialog', (dialog) => {
    problems.push(`dialog: ${dialog.message()}`);
    void dialog.dismiss();
  });
  page.on('request', (request) => request.url().startsWith(folder) || problems.push(`request: ${request.url()}`));
  page.on('console', (message) => {
    if (message.type() === 'error' && !expectedErrors?.test(message.text())) problems.push(message.text());
  });
  onTestFinished(async () => {
    await (isPlain ? page : context).close();
    expect(problems).toEqual([]);
  });
  if (movableClock) await page.clock.install();
  await page.goto(url);
  return page;
}

/** What axe-core finds, as "rule: element". */
export async function accessibilityProblems(page: Page): Promise<string[]> {
  if (!(await page.evaluate('window.axe !== undefined'))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate<axe.AxeResults>("axe.run({ resultTypes: ['violations'] })");
  return violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
}

/** A phone widens its window to fit the content, so this compares with the width that was asked for. */
export async function overflowPx(page: Page): Promise<number> {
  return (await page.evaluate(() => document.documentElement.scrollWidth)) - (page.viewportSize()?.width ?? 0);
}
