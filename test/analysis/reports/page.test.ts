import { expect, it } from 'vitest';
import { barChart, lineChart } from '../../../src/analysis/reports/chart.js';
import { html } from '../../../src/analysis/reports/html.js';
import { notices, page, section, table, tiles } from '../../../src/analysis/reports/page.js';

const MARKUP = '<b onclick="x">';

it('escapes text once, and leaves markup made by the tag alone', () => {
  expect(html`<p>${[html`<i>${'a & b'}</i>`, null, 0]}</p>`.markup).toBe('<p><i>a &#38; b</i>0</p>');
});

it('keeps text as text in every part of a page, charts included', async () => {
  const line = { name: MARKUP, points: [{ x: 0, y: 1 }] };
  const text = page(
    MARKUP,
    MARKUP,
    tiles([[MARKUP, MARKUP]]),
    notices('warning', [MARKUP]),
    section(MARKUP, MARKUP, table([[MARKUP], [MARKUP, MARKUP]])),
    await barChart(MARKUP, [{ name: MARKUP, value: 1 }], MARKUP),
    await lineChart(MARKUP, [line], { name: MARKUP }, { name: MARKUP }),
  );
  // Each chart is drawn again for a phone.
  expect(text.match(/<svg/g)).toHaveLength(4);
  expect(text).toContain('&lt;b onclick');
  expect(text).not.toContain('<b ');
});
