import type { MarkLineComponentOption, XAXisComponentOption, YAXisComponentOption } from 'echarts';
import { MUTED_COLOR, SERIES_COLORS } from '../../../support/colors.js';
import { DAY_MS } from '../../../support/time.js';
import { roundPercent, shortDate } from '../format.js';

export const [CALM_COLOR, ALARM_COLOR, SECOND_COLOR] = SERIES_COLORS;

export const dayAxis = (days: string[]): XAXisComponentOption => ({
  type: 'category',
  data: days,
  axisLabel: { formatter: shortDate },
});

/** A horizontal axis whose ends and steps are set by the chart. */
export const STEPPED_AXIS = { type: 'value', containShape: false, splitLine: { show: false } } as const;

const TIME_STEPS = 4;

/** Equal steps of whole days that end at `max`. ECharts' own time axis starts its steps afresh each month. */
export function timeAxis([min, max]: [number, number]): XAXisComponentOption {
  const interval = Math.ceil((max - min) / DAY_MS / TIME_STEPS) * DAY_MS;
  return {
    ...STEPPED_AXIS,
    min: max - TIME_STEPS * interval,
    max,
    interval,
    axisLabel: { formatter: (time: number) => shortDate(time) },
  };
}

export const COUNT_AXIS = { type: 'value', minInterval: 1, splitNumber: 4 } satisfies YAXisComponentOption;

export const PERCENT_AXIS = {
  type: 'value',
  min: 0,
  splitNumber: 4,
  axisLabel: { formatter: roundPercent },
} satisfies YAXisComponentOption;

export const LINE = {
  type: 'line',
  symbol: 'circle',
  symbolSize: 6,
  showAllSymbol: true,
  lineStyle: { width: 2 },
} as const;

/** Dashed and labelled lines to compare with, such as a threshold. */
export const references = (...data: NonNullable<MarkLineComponentOption['data']>): MarkLineComponentOption => ({
  silent: true,
  symbol: 'none',
  precision: 5,
  lineStyle: { color: MUTED_COLOR, type: 'dashed' },
  label: { color: MUTED_COLOR, position: 'insideEndTop', formatter: '{b}' },
  data,
});

export const diagonal = (name: string, end: number): MarkLineComponentOption =>
  references([
    { name, coord: [0, 0], label: { position: 'insideEndBottom', distance: [24, 4] } },
    { coord: [end, end] },
  ]);
