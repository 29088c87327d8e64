import { MUTED_COLOR, SERIES_COLORS } from '../../../support/colors.js';
import { capitalised, counted, formatCount, spelledOut } from '../../../support/format.js';
import type { Behaviour, Level, Retention } from '../schema.js';
import { amount, band, dayName, digitsFor, type Figure, GRID, SHARE_AXIS, withInterval } from './figure.js';

/** Fewer leavers than this cannot be shared among levels. */
const LEAST_LEAVERS = 10;
const LONGEST_TICK = 7;

function rangeOf({ from, to }: Level): string {
  const ends = [...new Set([from, to].map(amount))];
  return ends.join(from < 0 ? ' to ' : '–');
}

function figureOf(
  { name, unit, meaning, levels, beyondChance }: Behaviour,
  { horizonDays, byBehaviour }: Retention,
): Figure {
  const title = capitalised(spelledOut(name));
  const digits = digitsFor(levels.map(({ rate }) => rate));
  const total = (key: 'left' | 'observations'): number => levels.reduce((sum, level) => sum + level[key], 0);
  const [lowest, highest] = [levels[0], levels[levels.length - 1]].map(
    (level) => `${withInterval(level.rate, level, digits)} at ${rangeOf(level)}`,
  );
  const ticks = levels.map(rangeOf).map((tick) => (tick.length > LONGEST_TICK ? tick.replace('–', '–\n') : tick));
  const nameGap = ticks.some((tick) => tick.includes('\n')) ? 40 : 28;
  const [color] = SERIES_COLORS;
  const plot: Figure['plot'] = {
    summary: `${title}: churn is ${lowest}, and ${highest}`,
    legend: [],
    table: {
      columns: [title, `Left within ${counted(horizonDays, 'day')}`, 'Observations', 'Leavers'],
      rows: levels.map((level) => [
        rangeOf(level),
        withInterval(level.rate, level, digits),
        ...[level.observations, level.left].map(formatCount),
      ]),
    },
    option: {
      grid: { ...GRID, right: 8, bottom: nameGap + 18 },
      xAxis: {
        type: 'category',
        data: ticks,
        axisLabel: { interval: 0, fontSize: 11 },
        name: unit.replace(/[{}]/g, ''),
        nameLocation: 'middle',
        nameGap,
      },
      yAxis: SHARE_AXIS,
      series: [
        {
          type: 'line',
          data: levels.map(({ rate }) => rate),
          color,
          symbol: 'circle',
          symbolSize: 7,
          markLine: {
            silent: true,
            symbol: 'none',
            precision: 6,
            label: { color: MUTED_COLOR, position: 'insideEndTop', formatter: 'Average' },
            lineStyle: { color: MUTED_COLOR, type: 'dashed' },
            data: [{ yAxis: total('left') / total('observations') }],
          },
        },
        band(
          levels.map((level, x) => ({ ...level, x })),
          color,
        ),
      ],
    },
  };
  return {
    title,
    hint: `${meaning}, over ${counted(byBehaviour.windowDays, 'day')}.${beyondChance ? '' : ' The differences may be chance.'}`,
    plot,
    table: null,
  };
}

export const behaviourFigures = (retention: Retention): Figure[] =>
  retention.byBehaviour.left < LEAST_LEAVERS
    ? []
    : retention.byBehaviour.behaviours.map((behaviour) => figureOf(behaviour, retention));

/** What the figures of behaviours rest on, or why there are none. */
export function behaviourBasis({ byBehaviour, horizonDays }: Retention): string {
  const { windowDays, midnights, observations, left, behaviours } = byBehaviour;
  const [before, after] = [windowDays, horizonDays].map((days) => counted(days, 'day'));
  if (midnights.length === 0)
    return `Too early to tell: this needs ${before} of behaviour, and then ${after} in which no data is missing.`;
  const dates = [...new Set([midnights[0], midnights[midnights.length - 1]])].map(dayName).join(' to ');
  const basis = `${counted(observations, 'observation')} on ${counted(midnights.length, 'day')} (${dates}), with ${counted(left, 'leaver')}`;
  if (left < LEAST_LEAVERS || behaviours.length === 0) return `Too little to compare levels by: ${basis}.`;
  return `Users are grouped by what they did in ${before}. Each level has the share who left in the ${after} after that. This rests on ${basis}. The clearest differences come first. They show who leaves, not why.`;
}
