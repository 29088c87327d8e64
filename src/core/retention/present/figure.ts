import type { EChartsOption, LineSeriesOption } from 'echarts';

export interface FigureTable {
  columns: string[];
  rows: string[][];
}

export interface Plot {
  /** What it shows, for someone who cannot see it. */
  summary: string;
  /** It holds no user's text, which ECharts could read as markup. */
  option: EChartsOption;
  legend: { name: string; color: string }[];
  /** A row for each point. */
  table: FigureTable;
}

/** One card of the dashboard, and one part of a report. */
export interface Figure {
  title: string;
  hint: string;
  /** Or why there is none. */
  plot: Plot | string;
  /** The figures to show beside it. */
  table: FigureTable | null;
}

export interface Headline {
  title: string;
  value: string;
  note: string;
}

export const percent = (share: number, digits = 1): string => `${(100 * share).toFixed(digits)}%`;

/** Such as "4.2% (3.1–5.6)". */
export const withInterval = (share: number, { low, high }: { low: number; high: number }, digits = 1): string =>
  `${percent(share, digits)} (${[low, high].map((end) => (100 * end).toFixed(digits)).join('–')})`;

/** A rate that would round to 0.1% or 0.2% needs another digit to be compared. */
export const digitsFor = (rates: number[]): number => (Math.max(...rates) < 0.02 ? 2 : 1);

export function amount(value: number): string {
  const size = Math.abs(value);
  return value.toLocaleString('en-US', size < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 });
}

const inUtc = (date: string, options: Intl.DateTimeFormatOptions): string =>
  new Date(date).toLocaleDateString('en-GB', { ...options, timeZone: 'UTC' });

export const monthName = (date: string): string => inUtc(date, { month: 'short', year: 'numeric' });
export const dayName = (date: string): string => inUtc(date, { day: 'numeric', month: 'short', year: 'numeric' });

export const GRID = { left: 48, right: 20, top: 14, bottom: 46 };

export const SHARE_AXIS = {
  type: 'value',
  min: 0,
  splitNumber: 4,
  axisLabel: { formatter: (share: number) => `${+(100 * share).toFixed(2)}%` },
} as const;

/** An interval as a shaded band: one outline, along the lower ends and back along the upper ones. */
export const band = (points: { x: number; low: number; high: number }[], color: string): LineSeriesOption => ({
  type: 'line',
  data: [...points.map(({ x, low }) => [x, low]), ...points.toReversed().map(({ x, high }) => [x, high])],
  color,
  symbol: 'none',
  silent: true,
  tooltip: { show: false },
  lineStyle: { opacity: 0 },
  areaStyle: { opacity: 0.13, origin: 'start' },
});
