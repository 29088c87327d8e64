import { capitalised, spelledOut } from '../../../support/format.js';
import { MOST_CHARTED_COHORTS } from '../curves.js';
import type { Period } from '../periods.js';
import type { Retention, Segment } from '../schema.js';
import { plotOf, tableOf } from './curve-drawing.js';
import { dayName, type Figure, type Headline, monthName, percent } from './figure.js';

export const MILESTONES = [7, 14, 30, 60, 90, 180, 365, 730, 1095];

/** Nobody can have gone silent sooner than a horizon after they came. */
const milestonesOf = ({ churnOn, horizonDays }: Retention): number[] =>
  MILESTONES.filter((day) => churnOn !== 'silence' || day > horizonDays);

const COHORT_NAMES: Record<Period, (from: string) => string> = {
  week: (from) => `Week of ${dayName(from)}`,
  month: monthName,
  quarter: (from) => `Q${Math.ceil(Number(from.slice(5, 7)) / 3)} ${from.slice(0, 4)}`,
  year: (from) => from.slice(0, 4),
};

const SINCE_JOINING = 'Days since joining';

export function cohortFigure(retention: Retention): Figure {
  const { cohorts, cohortPeriod } = retention;
  const title = 'Retention by joining cohort';
  const curves = cohorts.map((cohort) => ({ ...cohort, name: COHORT_NAMES[cohortPeriod](cohort.from) }));
  const latest = curves.length > MOST_CHARTED_COHORTS ? ` The chart has the latest ${MOST_CHARTED_COHORTS}.` : '';
  return {
    title,
    hint: `Of those who joined in each ${cohortPeriod}, the share who had not left after so many days.${latest}`,
    plot: curves.length > 0 ? plotOf(curves, title, SINCE_JOINING) : 'Nobody is known to have joined in this time.',
    table: tableOf(curves, 'Joined', milestonesOf(retention)),
  };
}

function segmentName(segment: Segment): string {
  if (segment.kind === 'range') return `${segment.from} to ${segment.to}`;
  if (segment.kind === 'value') return String(segment.value);
  return segment.kind === 'others' ? '(others)' : '(not known)';
}

/** One for those with a joining date and one for those without, the larger first. An empty one is left out. */
export function segmentFigures(retention: Retention): Figure[] {
  const { by, joined, alreadyThere } = retention;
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
      const name = by === null ? null : spelledOut(by);
      const title = `Retention ${whose}${name ? `, by ${name}` : ''}`;
      const curves = name
        ? segments.map((curve) => ({ ...curve, name: segmentName(curve.segment) }))
        : [{ ...all, name: 'Everybody' }];
      const basis = name ? `, by their ${name} ${when} or else the first that we know` : '';
      return {
        title,
        hint: `${who}The share who had not left after so many days${basis}.`,
        plot: plotOf(curves, title, axis),
        table: tableOf(curves, name ? capitalised(name) : 'Who', milestonesOf(retention)),
      };
    });
}

/** The longest milestone up to 90 days that the users with a joining date have reached. */
export function retainedHeadline(retention: Retention): Headline[] {
  const { all } = retention.joined;
  const point = all.points.findLast(({ day }) => day <= 90 && milestonesOf(retention).includes(day));
  if (!point || point.retained === 1 || all.points[0].day > 0) return [];
  const note = `of those who join; likely ${percent(point.low)} to ${percent(point.high)}`;
  return [{ title: `Still there after ${point.day} days`, value: percent(point.retained), note }];
}
