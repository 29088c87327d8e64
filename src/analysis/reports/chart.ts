import type { EChartsOption } from 'echarts';
import type { CurvePoint } from '../../core/evaluation/ranking.js';
import { MUTED_COLOR } from '../../support/colors.js';
import { type ChartSize, type Drawing, figure, PHONE_WIDTH, textRoom } from './figure.js';
import type { Html } from './html.js';

/** Half the page's width, as in a `grid`. */
const HALF_WIDTH: ChartSize = { width: 520, height: 380 };

const LEGEND = { letterWidth: 7, markWidth: 40, rowHeight: 24, longestName: 30 };

/** Draws any ECharts option as inline SVG. Give a function of the width if the option depends on it. */
export function chart(
  caption: string,
  option: EChartsOption | ((width: number) => EChartsOption),
  size = HALF_WIDTH,
): Promise<Html> {
  const at = (width: number): Drawing => ({
    option: typeof option === 'function' ? option(width) : option,
    width,
    height: size.height,
  });
  return figure(caption, at(size.width), at(PHONE_WIDTH));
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

const shortened = (name: string): string =>
  name.length > LEGEND.longestName ? `${name.slice(0, LEGEND.longestName - 1)}…` : name;

/** ECharts wraps a legend, but leaves no room for it. */
function legendHeight(lines: Line[], width: number): number {
  let [rows, free] = [0, 0];
  for (const { name } of lines) {
    const needed = LEGEND.markWidth + LEGEND.letterWidth * shortened(name).length;
    if (needed > free) [rows, free] = [rows + 1, textRoom(width)];
    free -= needed;
  }
  return rows * LEGEND.rowHeight;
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
    (width) => ({
      legend: { icon: 'roundRect', itemHeight: 4, formatter: shortened, width: textRoom(width) },
      grid: { left: 56, right: 16, top: 12 + legendHeight(lines, width), bottom: 48 },
      xAxis: { type: 'value', nameGap: 28, ...x } as EChartsOption['xAxis'],
      yAxis: { type: 'value', nameGap: 40, ...y } as EChartsOption['yAxis'],
      series,
    }),
    size,
  );
}

/** Horizontal bars, the first on top. Each name stands above its bar, where it has the whole width. */
export function barChart(caption: string, bars: { name: string; value: number }[], valueName: string): Promise<Html> {
  return chart(
    caption,
    (width) => ({
      grid: { left: 16, right: 24, top: 14, bottom: 46, outerBoundsMode: 'none' },
      xAxis: { type: 'value', name: valueName, nameGap: 28, splitNumber: 3, splitLine: { show: false } },
      yAxis: {
        type: 'category',
        inverse: true,
        data: bars.map(({ name }) => name),
        axisLine: { show: false },
        axisLabel: {
          inside: true,
          margin: 0,
          verticalAlign: 'bottom',
          padding: [0, 0, 7, 0],
          width: textRoom(width - 24),
          overflow: 'truncate',
          interval: 0,
          hideOverlap: false,
        },
      },
      series: [{ type: 'bar', barMaxWidth: 9, data: bars.map(({ value }) => value) }],
    }),
    { width: HALF_WIDTH.width, height: 60 + 30 * bars.length },
  );
}
