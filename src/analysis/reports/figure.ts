import type { EChartsOption } from 'echarts';
import { MUTED_COLOR, RULE_COLOR, SERIES_COLORS } from '../../support/colors.js';
import { Html, html } from './html.js';
import { scrollable } from './page.js';
import { FONT } from './style.js';

export interface ChartSize {
  width: number;
  height: number;
}

/** What a section leaves of a 360 px screen. */
export const PHONE_WIDTH = 312;
/** Text stays readable in a drawing that is shrunk to this share of its size. */
const LEAST_SCALE = 0.9;

/** With no browser ECharts measures text as Arial, and the reader's font may be wider. This is where to cut it short. */
export const textRoom = (width: number): number => Math.floor(0.85 * width);

const AXIS = {
  axisLine: { lineStyle: { color: RULE_COLOR } },
  axisTick: { show: false },
  axisLabel: { color: MUTED_COLOR, hideOverlap: true },
  splitLine: { lineStyle: { color: RULE_COLOR } },
  nameLocation: 'middle',
  nameTextStyle: { color: MUTED_COLOR },
};

const THEME = {
  color: SERIES_COLORS,
  textStyle: { fontFamily: FONT },
  legend: { top: 4, itemGap: 12, itemWidth: 16, itemHeight: 8, textStyle: { color: MUTED_COLOR } },
  categoryAxis: AXIS,
  valueAxis: AXIS,
  // Where labels are left out for room, a bare day would not say which month it is in.
  timeAxis: { ...AXIS, splitNumber: 4, axisLabel: { ...AXIS.axisLabel, formatter: '{d} {MMM}', textMargin: [0, 8] } },
};

export interface Drawing extends ChartSize {
  option: EChartsOption;
}

/** ECharts is slow to load, so it waits for the first chart. */
async function svgOf({ option, width, height }: Drawing): Promise<Html> {
  const { init } = await import('echarts');
  const canvas = init(null, THEME, { renderer: 'svg', ssr: true, width, height });
  try {
    canvas.setOption({ animation: false, useUTC: true, ...option });
    // The page has no script, so the hooks for hovering are dead weight.
    return new Html(canvas.renderToSVGString().replace(/ (ecmeta_\w+|class)="[^"]*"/g, ''));
  } finally {
    canvas.dispose();
  }
}

/**
 * A page without script cannot redraw, so a chart too wide for a phone comes with a second drawing, and the style sheet
 * shows one of them. `leftOut` says what the second lacks. On a screen between the two, the first can be scrolled.
 */
export async function figure(caption: string, full: Drawing, phone: Drawing, leftOut?: string): Promise<Html> {
  const image = async (drawing: Drawing): Promise<Html> =>
    html`<div role="img" aria-label="${caption}">${await svgOf(drawing)}</div>`;
  const heading = html`<figcaption>${caption}</figcaption>`;
  const leastWidth = Math.round(LEAST_SCALE * full.width);
  if (leastWidth <= PHONE_WIDTH) return html`<figure>${heading}${await image(full)}</figure>`;
  const scrolled = scrollable(caption, html`<div style="min-width:${leastWidth}px">${await image(full)}</div>`);
  const note = leftOut ? html`<p class="muted">${leftOut}</p>` : null;
  return html`<figure>${heading}<div class="full">${scrolled}</div><div class="phone">${await image(phone)}${note}</div></figure>`;
}
