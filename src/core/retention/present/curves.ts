import { SERIES_COLORS } from '../../../support/colors.js';
import { formatCount } from '../../../support/format.js';
import { isListed, MOST_CHARTED_COHORTS } from '../curves.js';
import type { Period } from '../periods.js';
import type { Curve, CurvePoint, Retention, Segment } from '../schema.js';
import { LEAST_AT_RISK } from '../survival.js';
import {
  band,
  dayName,
  type Figure,
  type FigureTable,
  GRID,
  type Headline,
  monthName,
  nameInWords,
  type Plot,
  percent,
  SHARE_AXIS,
  withInterval,
} from './figure.js';

type Named = Curve & { name: string };

export const MILESTONES = [7, 14, 30, 60, 90, 180, 365, 730, 1095];
const SHOWN_MILESTONES = 3;
/** More bands than this hide each other. */
const MOST_BANDS = 4;
const TOO_FEW = `Too few users for a curve: it takes ${LEAST_AT_RISK.start} who were followed at the same point of their stay.`;

const pointOn = ({ points }: Curve, day: number): CurvePoint | undefined => points.find((point) => point.day === day);
const lastDayOf = (curves: Curve[]): number => Math.max(0, ...curves.map(({ points }) => points.at(-1)?.day ?? 0));

/** A curve that starts late is not comparable with the others, so its name says so. */
const labelOf = ({ name, points: [first] }: Named): string =>
  first?.day > 0 ? `${name} (of those still there on day ${first.day})` : name;

function plotOf(all: Named[], title: string, axisName: string): Plot | string {
  const curves = all.filter(({ points }) => points.length > 0).slice(-MOST_CHARTED_COHORTS);
  if (curves.length === 0) return TOO_FEW;
  const listed = curves.map(({ points }) => points.filter(({ day }, i) => isListed(day) || i === 0));
  const days = [...new Set(listed.flat().map(({ day }) => day))].sort((a, b) => a - b);
  const lowest = Math.min(...listed.flat().map(({ low }) => low));
  const lines = curves.map((curve, i) => ({
    type: 'line' as const,
    data: days.map((day) => [day, pointOn(curve, day)?.retained ?? null]),
    color: SERIES_COLORS[i],
    symbol: 'none',
    connectNulls: true,
    lineStyle: { width: 2, type: curve.points[0].day > 0 ? ('dashed' as const) : ('solid' as const) },
  }));
  const bands = listed.map((points, i) =>
    band(
      points.map((point) => ({ ...point, x: point.day })),
      SERIES_COLORS[i],
    ),
  );
  const cell = (point?: CurvePoint): string =>
    point ? `${withInterval(point.retained, point)}, ${formatCount(point.atRisk)} followed` : '–';
  return {
    summary: `${title}: the share who are still there, over ${lastDayOf(curves)} days`,
    legend: curves.map((curve, i) => ({ name: labelOf(curve), color: SERIES_COLORS[i] })),
    table: {
      columns: ['Day', ...curves.map(labelOf)],
      rows: days.map((day) => [`Day ${day}`, ...curves.map((curve) => cell(pointOn(curve, day)))]),
    },
    option: {
      grid: GRID,
      xAxis: {
        type: 'value',
        minInterval: 1,
        name: axisName,
        nameLocation: 'middle',
        nameGap: 28,
        splitLine: { show: false },
      },
      yAxis: { ...SHARE_AXIS, min: Math.min(0.8, Math.floor(5 * lowest) / 5), max: 1 },
      series: [...lines, ...(curves.length <= MOST_BANDS ? bands : [])],
    },
  };
}

/** The latest milestones that at least half of the curves reach. */
function tableOf(curves: Named[], heading: string): FigureTable | null {
  const drawn = curves.filter(({ points }) => points.length > 0);
  const isReached = (day: number): boolean => drawn.filter((curve) => pointOn(curve, day)).length >= drawn.length / 2;
  const days = drawn.length > 0 ? MILESTONES.filter(isReached).slice(-SHOWN_MILESTONES) : [];
  const cell = (curve: Curve, day: number): string => {
    const point = pointOn(curve, day);
    return point ? withInterval(point.retained, point) : curve.points.length > 0 ? '–' : 'too few';
  };
  const rows = curves.map((curve) => [
    labelOf(curve),
    ...days.map((day) => cell(curve, day)),
    ...[curve.users, curve.left].map(formatCount),
  ]);
  return rows.length > 0 ? { columns: [heading, ...days.map((day) => `Day ${day}`), 'Users', 'Left'], rows } : null;
}

const COHORT_NAMES: Record<Period, (from: string) => string> = {
  week: (from) => `Week of ${dayName(from)}`,
  month: monthName,
  quarter: (from) => `Q${Math.ceil(Number(from.slice(5, 7)) / 3)} ${from.slice(0, 4)}`,
  year: (from) => from.slice(0, 4),
};

const SINCE_JOINING = 'Days since joining';

export function cohortFigure({ cohorts, cohortPeriod }: Retention): Figure {
  const title = 'Retention by joining cohort';
  const curves = cohorts.map((cohort) => ({ ...cohort, name: COHORT_NAMES[cohortPeriod](cohort.from) }));
  const latest = curves.length > MOST_CHARTED_COHORTS ? ` The chart has the latest ${MOST_CHARTED_COHORTS}.` : '';
  return {
    title,
    hint: `Of those who joined in each ${cohortPeriod}, the share who had not left after so many days.${latest}`,
    plot: curves.length > 0 ? plotOf(curves, title, SINCE_JOINING) : 'Nobody is known to have joined in this time.',
    table: tableOf(curves, 'Joined'),
  };
}

function segmentName(segment: Segment): string {
  if (segment.kind === 'range') return `${segment.from} to ${segment.to}`;
  if (segment.kind === 'value') return String(segment.value);
  return segment.kind === 'others' ? '(others)' : '(not known)';
}

/** One for those with a joining date and one for those without, the larger first. An empty one is left out. */
export function segmentFigures({ by, joined, alreadyThere }: Retention): Figure[] {
  const kinds = [
    { ...joined, whose: 'since joining', axis: SINCE_JOINING, who: '', when: 'at joining' },
    {
      ...alreadyThere,
      whose: 'of users who were already there',
      axis: 'Days since first seen',
      who: 'These users are not a cohort: their days count from when we first saw them, not from when they joined. ',
      when: 'at that time',
    },
  ].sort((a, b) => b.all.users - a.all.users);
  return kinds
    .filter(({ all }, i) => i === 0 || all.points.length > 0)
    .map(({ all, segments, whose, axis, who, when }) => {
      const name = by === null ? null : nameInWords(by);
      const title = `Retention ${whose}${name ? `, by ${name}` : ''}`;
      const curves = name
        ? segments.map((curve) => ({ ...curve, name: segmentName(curve.segment) }))
        : [{ ...all, name: 'Everybody' }];
      const basis = name ? `, by their ${name} ${when} or else the first that we know` : '';
      return {
        title,
        hint: `${who}The share who had not left after so many days${basis}.`,
        plot: plotOf(curves, title, axis),
        table: tableOf(curves, name ? name[0].toUpperCase() + name.slice(1) : 'Who'),
      };
    });
}

/** The longest milestone up to 90 days that the users with a joining date have reached. */
export function retainedHeadline({ joined: { all } }: Retention): Headline[] {
  const point = all.points.findLast(({ day }) => day <= 90 && MILESTONES.includes(day));
  if (!point || all.points[0].day > 0) return [];
  const note = `of those who join; likely ${percent(point.low)} to ${percent(point.high)}`;
  return [{ title: `Still there after ${point.day} days`, value: percent(point.retained), note }];
}
