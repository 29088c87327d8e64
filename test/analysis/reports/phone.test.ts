import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { lineChart } from '../../../src/analysis/reports/chart.js';
import { legend, page, section, table } from '../../../src/analysis/reports/page.js';
import { explore } from '../../../src/analysis/workbench/explore/explore.js';
import { explorePage } from '../../../src/analysis/workbench/present/explore-page.js';
import { trainPage } from '../../../src/analysis/workbench/present/train-page.js';
import { accessibilityProblems, hasBrowser, openPage, overflowPx, PHONE } from '../../support/browser.js';
import { tempFile } from '../../support/files.js';
import { customers, frameOf, trained } from '../workbench/tables.js';

const LONG = 'calls_to_the_support_line_about_a_failed_payment_per_session_30d';
/** Its columns begin as those of `features` do, so that the pages have a warning. */
const records = customers(80).map(({ calls, churn, ...rest }, row) => ({
  user_id: `u${row}`,
  churned: churn,
  [LONG]: calls,
  ...rest,
}));

/** The parts of a backtest's report, with long names of segments. */
async function partsPage(): Promise<string> {
  const names = [LONG, `${LONG} too`, 'basic'];
  const lines = names.map((name, y) => ({ name, points: [0, 9e9].map((x) => ({ x, y })) }));
  const figures = table([
    ['Figure', 'Model', '95% interval', 'Baseline'],
    [LONG, '0.1173', '0.1078 to 0.1276', '0.1214'],
  ]);
  const chart = await lineChart(LONG, lines, { name: 'Day', type: 'time' }, { name: 'Rate' });
  return page(LONG, LONG, section(LONG, LONG, figures, chart, legend(names)));
}

/** Whatever is shown but lies outside its box, or is too small to read. It runs in the page. */
function flaws(): string[] {
  const boxes = [...document.querySelectorAll('.scroll, pre, td, th, dd, p')];
  const cut = boxes.filter((box) => box.scrollWidth > box.clientWidth + 1);
  const unreadable = [...document.querySelectorAll<SVGTextElement>('svg text')].filter((text) => {
    const drawing = text.ownerSVGElement as SVGSVGElement;
    const [own, frame] = [text, drawing].map((element) => element.getBoundingClientRect());
    const size = (Number.parseFloat(getComputedStyle(text).fontSize) * frame.width) / drawing.viewBox.baseVal.width;
    return own.width > 0 && (size < 10 || own.left < frame.left - 2 || own.right > frame.right + 2);
  });
  return [...cut, ...unreadable].map(({ outerHTML }) => outerHTML.slice(0, 300));
}

const urlOf = (markup: string): string => pathToFileURL(tempFile('report.html', markup)).href;

describe.skipIf(!hasBrowser)('a report in a browser', () => {
  it('shows everything readably on a phone, passes axe-core, and scrolls by keyboard on a tablet', async () => {
    const explored = await explorePage(explore(frameOf(records), { label: 'churned' }));
    const others = [
      await trainPage(trained(records, null, { label: 'churned', model: 'tree' }).report),
      await partsPage(),
    ];
    for (const markup of [explored, others[0]]) expect(markup).toMatch(/<\/header>\s*<p class="warning">.*--table/);
    const tab = await openPage(urlOf(explored), { ...PHONE, colorScheme: 'dark' });
    for (const markup of [null, ...others]) {
      if (markup) await tab.setContent(markup);
      expect(await overflowPx(tab)).toBe(0);
      expect(await tab.evaluate(flaws)).toEqual([]);
      expect(await accessibilityProblems(tab)).toEqual([]);
    }

    await tab.setViewportSize({ width: 700, height: 740 });
    await tab.setContent(explored);
    const wide = tab.getByRole('group', { name: 'One line for each row' });
    // A key that comes before the first frame is drawn scrolls nothing, so it is pressed until one does.
    const scrolled = () => wide.press('ArrowRight').then(() => wide.evaluate(({ scrollLeft }) => scrollLeft));
    await expect.poll(scrolled, { timeout: 30_000 }).toBeGreaterThan(0);
    expect(await overflowPx(tab)).toBe(0);
  });
});
