import type { EChartsOption } from 'echarts';
import type { CurvePoint } from '../../core/evaluation/ranking.js';
import { MUTED_COLOR, RULE_COLOR, SERIES_COLORS } from '../../support/colors.js';
import { Html, html } from './html.js';
import { FONT } from './style.js';

export interface ChartSize {
  width: number;
  height: number;
}

/** Half the page's width, as in a `grid`. */
const HALF_WIDTH: ChartSize = { width: 520, height: 380 };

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
  legend: { top: 4, itemGap: 18, itemWidth: 16, itemHeight: 8, textStyle: { color: MUTED_COLOR } },
  categoryAxis: AXIS,
  valueAxis: AXIS,
  timeAxis: AXIS,
};

/** Draws any ECharts option as inline SVG. ECharts is slow to load, so it waits for the first chart. */
export async function chart(caption: string, option: EChartsOption, size = HALF_WIDTH): Promise<Html> {
  const { init } = await import('echarts');
  const canvas = init(null, THEME, { renderer: 'svg', ssr: true, ...size });
  try {
    canvas.setOption({ animation: false, useUTC: true, ...option });
    // The page has no script, so the hooks for hovering are dead weight.
    const svg = canvas.renderToSVGString().replace(/ (ecmeta_\w+|class)="[^"]*"/g, '');
    return html`<figure><figcaption>${caption}</figcaption><div role="img" aria-label="${caption}">${new Html(svg)}</div></figure>`;
  } finally {
    canvas.dispose();
  }
}

export interface Line {
  name: string;
  points: CurvePoint[];
  /** A grey dashed line to compare with, such as chance. */
  reference?: boolean;
}

export interface Axis {
  name: string;
  /** `time` takes milliseconds since 1970. */
  type?: 'value' | 'time';
  min?: number;
  max?: number;
}

export function lineChart(caption: string, lines: Line[], x: Axis, y: Axis, size = HALF_WIDTH): Promise<Html> {
  const series = lines.map(({ name, points, reference }) => ({
    type: 'line' as const,
    name,
    data: points.map((point) => [point.x, point.y]),
    showSymbol: points.length === 1,
    symbol: 'circle',
    lineStyle: { width: 1.8, type: reference ? ('dashed' as const) : ('solid' as const) },
    ...(reference && { color: MUTED_COLOR }),
  }));
  return chart(
    caption,
    {
      legend: { icon: 'roundRect', itemHeight: 4 },
      grid: { left: 56, right: 16, top: 12 + 24 * Math.ceil((100 * lines.length) / size.width), bottom: 48 },
      xAxis: { type: 'value', nameGap: 28, ...x } as EChartsOption['xAxis'],
      yAxis: { type: 'value', nameGap: 40, ...y } as EChartsOption['yAxis'],
      series,
    },
    size,
  );
}

/** Horizontal bars, the first on top. */
export function barChart(caption: string, bars: { name: string; value: number }[], valueName: string): Promise<Html> {
  return chart(
    caption,
    {
      grid: { left: 190, right: 24, top: 8, bottom: 46 },
      xAxis: { type: 'value', name: valueName, nameGap: 28, splitNumber: 4 },
      yAxis: {
        type: 'category',
        inverse: true,
        data: bars.map(({ name }) => name),
        axisLabel: { width: 178, overflow: 'truncate', interval: 0 },
      },
      series: [{ type: 'bar', barMaxWidth: 14, data: bars.map(({ value }) => value) }],
    },
    { width: HALF_WIDTH.width, height: 60 + 22 * bars.length },
  );
}
