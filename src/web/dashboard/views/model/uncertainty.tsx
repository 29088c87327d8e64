import type { LineSeriesOption } from 'echarts';
import type { VNode } from 'preact';
import type { Interval } from '../../../../core/evaluation/intervals.js';
import { fixed, MISSING } from '../../format.js';
import { Notice, type Tone } from '../../parts/layout.js';

export type Show = (value: number | null) => string;

export const decimals =
  (digits: number): Show =>
  (value) =>
    fixed(value, digits);

export const range = (interval: Interval | null, show: Show): string =>
  interval ? `${show(interval[0])} to ${show(interval[1])}` : MISSING;

/** Its first sentence is the heading. */
export function Verdict({ text, tone }: { text: string; tone: Tone }): VNode {
  const split = text.indexOf('.') + 1;
  return (
    <Notice tone={tone} title={text.slice(0, split)}>
      {text.slice(split + 1)}
    </Notice>
  );
}

/** A faint upright bar through each point, over its interval. */
export const intervalBars = (
  points: { x: number | string; interval: Interval | null }[],
  color: string,
): LineSeriesOption[] =>
  points.map(({ x, interval }) => ({
    type: 'line',
    data: interval?.map((end) => [x, end]) ?? [],
    color,
    lineStyle: { width: 5, opacity: 0.28 },
    symbol: 'none',
    silent: true,
    tooltip: { show: false },
  }));
