import type { EChartsOption } from 'echarts';
import { clamp, quantile, sortedPresent } from '../../../core/model/batch/statistics.js';
import { MUTED_COLOR, SERIES_COLORS } from '../../../support/colors.js';
import { chart } from '../../reports/chart.js';
import type { Html } from '../../reports/html.js';
import type { ExploredColumn } from '../explore/explore.js';

/** The rows drawn in one colour. */
export interface Group {
  name: string;
  rows: number[];
}

const BARS = 20;
const SHOWN_CATEGORIES = 6;
const WIDE = 1070;

const brief = (value: number): string =>
  value.toLocaleString('en-US', { notation: 'compact', maximumSignificantDigits: 3 });

/** Without the outer half percent at each end, so that one outlier does not squeeze the rest into a corner. */
function rangeOf({ values }: ExploredColumn): { min: number; max: number } {
  const sorted = sortedPresent(values);
  const [min, max] = [quantile(sorted, 0.005), quantile(sorted, 0.995)];
  if (min < max) return { min, max };
  return { min: sorted[0], max: sorted[0] < sorted[sorted.length - 1] ? sorted[sorted.length - 1] : sorted[0] + 1 };
}

function barsOf(column: ExploredColumn): { names: string[]; barOf(value: number): number } {
  if (column.categories) return { names: column.categories.slice(0, SHOWN_CATEGORIES), barOf: (position) => position };
  const range = rangeOf(column);
  const whole = column.values.every((value) => Number.isNaN(value) || Number.isInteger(value));
  const min = whole ? Math.floor(range.min) : range.min;
  const width = whole ? Math.ceil((range.max - min + 1) / BARS) : (range.max - min) / BARS;
  const count = whole ? Math.floor((Math.ceil(range.max) - min) / width) + 1 : BARS;
  return {
    names: Array.from({ length: count }, (_, bar) => brief(min + bar * width)),
    barOf: (value) => clamp(Math.floor((value - min) / width), 0, count - 1),
  };
}

/** Each class's bars are shares of that class, so that a rare class can be seen. */
export function histogram(column: ExploredColumn, groups: Group[]): Promise<Html> {
  const { names, barOf } = barsOf(column);
  const series = groups.map(({ name, rows }) => {
    const data = names.map(() => 0);
    for (const row of rows) {
      const bar = barOf(column.values[row]);
      if (bar < data.length) data[bar] += 100 / rows.length;
    }
    return { type: 'bar' as const, name, data, barGap: 0, barCategoryGap: '15%' };
  });
  const everyName = { interval: 0, width: 200 / names.length, overflow: 'truncate' as const };
  const option: EChartsOption = {
    grid: { left: 38, right: 10, top: 10, bottom: 24 },
    xAxis: { type: 'category', data: names, axisLabel: { fontSize: 11, ...(column.categories && everyName) } },
    yAxis: {
      type: 'value',
      splitNumber: 3,
      axisLabel: { fontSize: 11, formatter: (share) => (share > 100 ? '' : `${share}%`) },
    },
    series,
  };
  return chart(column.name, option, { width: 250, height: 140 });
}

export function heatMap(caption: string, names: string[], matrix: (number | null)[][]): Promise<Html> {
  const cell = clamp(Math.floor(860 / names.length), 10, 44);
  const axisLabel = {
    interval: 0,
    fontSize: Math.min(12, cell),
    width: 170,
    overflow: 'truncate' as const,
    hideOverlap: false,
  };
  const axis = { type: 'category' as const, data: names, axisLine: { show: false }, splitLine: { show: false } };
  const data = matrix.flatMap((row, y) =>
    row.flatMap((value, x) => (value === null ? [] : [[x, y, Number(value.toFixed(2))]])),
  );
  const option: EChartsOption = {
    grid: { left: 185, right: 70, top: 8, bottom: 140 },
    xAxis: { ...axis, axisLabel: { ...axisLabel, rotate: 45 } },
    yAxis: { ...axis, axisLabel, inverse: true },
    visualMap: {
      min: -1,
      max: 1,
      right: 10,
      top: 8,
      text: ['+1', '−1'],
      textStyle: { color: MUTED_COLOR },
      inRange: { color: [SERIES_COLORS[0], '#f1f3f5', SERIES_COLORS[1]] },
    },
    series: [{ type: 'heatmap', data, progressive: 0, label: { show: cell >= 36, fontSize: 10, color: '#1a2230' } }],
  };
  return chart(caption, option, { width: 255 + cell * names.length, height: 148 + cell * names.length });
}

export function scatterMatrix(columns: ExploredColumn[], groups: Group[]): Promise<Html> {
  const ranges = columns.map(rangeOf);
  const side = Math.min(300, Math.floor((WIDE - 80) / (columns.length - 1)));
  const panels = columns.flatMap((_, y) => columns.slice(0, y).map((_, x) => ({ x, y })));
  const axis = (column: number, gridIndex: number, outer: boolean, nameGap: number) => ({
    type: 'value' as const,
    ...ranges[column],
    gridIndex,
    name: outer ? columns[column].name : '',
    nameGap,
    splitNumber: 3,
    axisLine: { onZero: false },
    axisLabel: { show: outer, formatter: brief, showMinLabel: false, showMaxLabel: false },
  });
  const at = (column: number, row: number): number =>
    clamp(columns[column].values[row], ranges[column].min, ranges[column].max);
  const option: EChartsOption = {
    grid: panels.map(({ x, y }) => ({
      left: 70 + x * side,
      top: 10 + (y - 1) * side,
      width: side - 18,
      height: side - 18,
      outerBoundsMode: 'none',
    })),
    xAxis: panels.map(({ x, y }, panel) => axis(x, panel, y === columns.length - 1, 28)),
    yAxis: panels.map(({ x, y }, panel) => axis(y, panel, x === 0, 48)),
    series: panels.flatMap(({ x, y }, panel) =>
      groups.map(({ name, rows }, group) => ({
        type: 'scatter' as const,
        name,
        xAxisIndex: panel,
        yAxisIndex: panel,
        symbolSize: 4,
        itemStyle: { color: SERIES_COLORS[group], opacity: 0.55 },
        data: rows.map((row) => [at(x, row), at(y, row)]),
      })),
    ),
  };
  const size = side * (columns.length - 1);
  return chart('Each pair of columns', option, { width: size + 70, height: size + 44 });
}

export function parallelCoordinates(columns: ExploredColumn[], groups: Group[]): Promise<Html> {
  const ranges = columns.map(rangeOf);
  const option: EChartsOption = {
    parallel: { left: 80, right: 80, top: 40, bottom: 16 },
    parallelAxis: columns.map(({ name }, dim) => ({
      dim,
      name,
      ...ranges[dim],
      nameLocation: 'end',
      nameTruncate: { maxWidth: 150 },
      nameTextStyle: { color: MUTED_COLOR },
      axisLine: { lineStyle: { color: MUTED_COLOR } },
      axisLabel: { color: MUTED_COLOR, formatter: brief, showMinLabel: false, showMaxLabel: false },
    })),
    series: groups.map(({ name, rows }) => ({
      type: 'parallel' as const,
      name,
      progressive: 0,
      lineStyle: { width: 1, opacity: 0.2 },
      data: rows.map((row) =>
        columns.map(({ values }, dim) =>
          Number.isNaN(values[row]) ? '-' : clamp(values[row], ranges[dim].min, ranges[dim].max),
        ),
      ),
    })),
  };
  return chart('One line for each row', option, { width: WIDE, height: 420 });
}
