import type { EChartsOption } from 'echarts';
import { clamp } from '../../../core/model/batch/statistics.js';
import { MUTED_COLOR, SERIES_COLORS } from '../../../support/colors.js';
import { chart } from '../../reports/chart.js';
import { type Drawing, figure, PHONE_WIDTH, textRoom } from '../../reports/figure.js';
import type { Html } from '../../reports/html.js';
import type { ExploredColumn } from '../explore/explore.js';
import { brief, type Group, rangeOf } from './histogram.js';

const WIDE = 1030;
/** How many columns each plot has room for. */
const ON_A_PHONE = { heatMap: 9, scatter: 3 };

const leftOut = (shown: number, all: number): string | undefined =>
  shown < all ? `This screen has room for ${shown} columns. A wider one shows ${all}.` : undefined;

type Matrix = (number | null)[][];

function heatMapDrawing(names: string[], matrix: Matrix, onPhone: boolean): Drawing {
  const [left, right, top] = onPhone ? [140, 4, 44] : [185, 70, 8];
  const cell = clamp(Math.floor(((onPhone ? PHONE_WIDTH : WIDE + 80) - left - right) / names.length), 10, 44);
  const axisLabel = {
    interval: 0,
    fontSize: Math.min(12, cell),
    width: textRoom(left - 8),
    overflow: 'truncate' as const,
    hideOverlap: false,
  };
  const axis = { type: 'category' as const, data: names, axisLine: { show: false }, splitLine: { show: false } };
  const data = matrix.flatMap((row, y) =>
    row.flatMap((value, x) => (value === null ? [] : [[x, y, Number(value.toFixed(2))]])),
  );
  const option: EChartsOption = {
    grid: { left, right, top, bottom: 140 },
    xAxis: { ...axis, axisLabel: { ...axisLabel, rotate: onPhone ? 90 : 45 } },
    yAxis: { ...axis, axisLabel, inverse: true },
    visualMap: {
      min: -1,
      max: 1,
      right: 10,
      top: 8,
      orient: onPhone ? 'horizontal' : 'vertical',
      text: ['+1', '−1'],
      textStyle: { color: MUTED_COLOR },
      inRange: { color: [SERIES_COLORS[0], '#f1f3f5', SERIES_COLORS[1]] },
    },
    series: [{ type: 'heatmap', data, progressive: 0, label: { show: cell >= 36, fontSize: 11, color: '#1a2230' } }],
  };
  return { option, width: left + right + cell * names.length, height: top + 140 + cell * names.length };
}

/** `byImportance` holds the names in the order in which a phone should find room for them. */
export function heatMap(caption: string, names: string[], matrix: Matrix, byImportance: string[]): Promise<Html> {
  const kept = byImportance.slice(0, ON_A_PHONE.heatMap);
  const few = <Item>(items: Item[]): Item[] => items.filter((_, at) => kept.includes(names[at]));
  return figure(
    caption,
    heatMapDrawing(names, matrix, false),
    heatMapDrawing(few(names), few(matrix).map(few), true),
    leftOut(kept.length, names.length),
  );
}

function scatterDrawing(columns: ExploredColumn[], groups: Group[], width: number): Drawing {
  const ranges = columns.map(rangeOf);
  const side = Math.min(300, Math.floor((width - 70) / (columns.length - 1)));
  const panels = columns.flatMap((_, y) => columns.slice(0, y).map((_, x) => ({ x, y })));
  const axis = (column: number, gridIndex: number, outer: boolean, nameGap: number) => ({
    type: 'value' as const,
    ...ranges[column],
    gridIndex,
    name: outer ? columns[column].name : '',
    nameGap,
    nameTruncate: { maxWidth: textRoom(side) },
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
  return { option, width: size + 70, height: size + 44 };
}

export function scatterMatrix(columns: ExploredColumn[], groups: Group[]): Promise<Html> {
  const few = columns.slice(0, ON_A_PHONE.scatter);
  return figure(
    'Each pair of columns',
    scatterDrawing(columns, groups, WIDE),
    scatterDrawing(few, groups, PHONE_WIDTH),
    leftOut(few.length, columns.length),
  );
}

function parallelOption(columns: ExploredColumn[], groups: Group[], onPhone: boolean): EChartsOption {
  const ranges = columns.map(rangeOf);
  // On a phone the axes lie flat, each with its name above its start.
  const flatName = { align: 'left', verticalAlign: 'bottom', padding: [0, 0, 6, 0] as number[] } as const;
  return {
    parallel: onPhone
      ? { layout: 'vertical', left: 4, right: 12, top: 28, bottom: 28 }
      : { left: 80, right: 80, top: 40, bottom: 16 },
    parallelAxis: columns.map(({ name }, dim) => ({
      dim,
      name,
      ...ranges[dim],
      ...(onPhone ? { nameLocation: 'start', nameGap: 0 } : { nameLocation: 'end' }),
      nameTruncate: { maxWidth: textRoom(onPhone ? PHONE_WIDTH - 8 : 150) },
      nameTextStyle: { color: MUTED_COLOR, ...(onPhone && flatName) },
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
}

export const parallelCoordinates = (columns: ExploredColumn[], groups: Group[]): Promise<Html> =>
  chart('One line for each row', (width) => parallelOption(columns, groups, width === PHONE_WIDTH), {
    width: WIDE,
    height: 460,
  });
