import type { EChartsOption } from 'echarts';
import { clamp, quantile, sortedPresent } from '../../../core/model/batch/statistics.js';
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

export const brief = (value: number): string =>
  value.toLocaleString('en-US', { notation: 'compact', maximumSignificantDigits: 3 });

/** Without the outer half percent at each end, so that one outlier does not squeeze the rest into a corner. */
export function rangeOf({ values }: ExploredColumn): { min: number; max: number } {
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
