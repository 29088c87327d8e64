import { SERIES_COLORS } from '../../../support/colors.js';
import { formatCount } from '../../../support/format.js';
import { isListed, MOST_CHARTED_COHORTS } from '../curves.js';
import type { Curve, CurvePoint } from '../schema.js';
import { LEAST_AT_RISK } from '../survival.js';
import { band, type FigureTable, GRID, type Plot, SHARE_AXIS, withInterval } from './figure.js';

export type Named = Curve & { name: string };

const SHOWN_MILESTONES = 3;
/** More bands than this hide each other. */
const MOST_BANDS = 4;
const AXIS_STEPS = [0.02, 0.05, 0.1, 0.15, 0.2];
const TOO_FEW = `Too few users for a curve: it takes ${LEAST_AT_RISK.start} who were followed at the same point of their stay.`;

const pointOn = ({ points }: Curve, day: number): CurvePoint | undefined => points.find((point) => point.day === day);
const lastDayOf = (curves: Curve[]): number => Math.max(0, ...curves.map(({ points }) => points.at(-1)?.day ?? 0));

/** With no leaver the estimate has no interval, which must not read as certainty. */
const retainedText = (point: CurvePoint): string =>
  point.retained === 1 ? '100% so far' : withInterval(point.retained, point);

/** A curve that starts late is not comparable with the others, so its name says so. */
const labelOf = ({ name, points: [first] }: Named): string =>
  first?.day > 0 ? `${name} (if still there on day ${first.day})` : name;

export function plotOf(all: Named[], title: string, axisName: string): Plot | string {
  const curves = all.filter(({ points }) => points.length > 0).slice(-MOST_CHARTED_COHORTS);
  if (curves.length === 0) return TOO_FEW;
  const listed = curves.map(({ points }) => points.filter(({ day }, i) => isListed(day) || i === 0));
  const days = [...new Set(listed.flat().map(({ day }) => day))].sort((a, b) => a - b);
  const drop = 1 - Math.min(...listed.flat().map(({ low }) => low));
  const step = AXIS_STEPS.find((size) => 4 * size >= drop) ?? 0.25;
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
    point ? `${retainedText(point)}, ${formatCount(point.atRisk)} followed` : '–';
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
      yAxis: { ...SHARE_AXIS, min: +(1 - 4 * step).toFixed(2), max: 1, interval: step },
      series: [...lines, ...(curves.length <= MOST_BANDS ? bands : [])],
    },
  };
}

/** The latest milestones that at least half of the curves reach. */
export function tableOf(curves: Named[], heading: string, milestones: number[]): FigureTable | null {
  const drawn = curves.filter(({ points }) => points.length > 0);
  if (drawn.length === 0) return null;
  const isReached = (day: number): boolean => drawn.filter((curve) => pointOn(curve, day)).length >= drawn.length / 2;
  const days = milestones.filter(isReached).slice(-SHOWN_MILESTONES);
  const cell = (curve: Curve, day: number): string => {
    const point = pointOn(curve, day);
    return point ? retainedText(point) : curve.points.length > 0 ? '–' : 'too few';
  };
  const rows = curves.map((curve) => [
    labelOf(curve),
    ...days.map((day) => cell(curve, day)),
    ...[curve.users, curve.left].map(formatCount),
  ]);
  return { columns: [heading, ...days.map((day) => `Day ${day}`), 'Users', 'Left'], rows };
}
