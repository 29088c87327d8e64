import { type DayRange, isoDate } from '../../support/time.js';
import { PERIODS, type Period, periodStart } from './periods.js';
import type { CohortCurve, Curve, SegmentCurve } from './schema.js';
import { type EarlyValue, groupValues } from './segments.js';
import { exposuresOf, type Spell } from './spells.js';
import { LEAST_AT_RISK, Survival } from './survival.js';

export interface FollowedUser {
  spell: Spell;
  values: (EarlyValue | null)[];
}

/** As many as a chart has colours for. */
export const MOST_CHARTED_COHORTS = 8;
const MOST_COHORTS = 120;
const LEAST_UNKNOWN_SHARE = 0.02;

/** Every day at first, then every week, then every 30 days. The estimate itself always goes day by day. */
export const isListed = (day: number): boolean =>
  day <= 91 || day % 30 === 0 || (day <= 364 && day % 7 === 0) || day % 365 === 0;

export function curveOf(spells: Spell[], skipped: DayRange[]): Curve {
  const survival = new Survival();
  let [users, left] = [0, 0];
  for (const spell of spells) {
    const exposures = exposuresOf(spell, skipped);
    for (const exposure of exposures) survival.add(exposure);
    if (exposures.length > 0) users++;
    if (exposures.at(-1)?.left) left++;
  }
  const points = survival.points().filter(({ day }, i, all) => isListed(day) || i === 0 || i === all.length - 1);
  return { users, left, points };
}

/** The finest period whose cohorts are few enough for one chart, and mostly large enough to draw. */
export function periodFor(spells: Spell[]): Period {
  const days = [...new Set(spells.map(({ originDay }) => originDay))];
  const fits = (period: Period): boolean => {
    const cohorts = new Set(days.map((day) => periodStart(period, day))).size;
    return cohorts <= Math.min(MOST_CHARTED_COHORTS, Math.max(1, spells.length / LEAST_AT_RISK.start));
  };
  return PERIODS.find(fits) ?? 'year';
}

/** Oldest first. */
export function cohortCurves(spells: Spell[], period: Period, skipped: DayRange[]): CohortCurve[] {
  const cohorts = new Map<number, Spell[]>();
  const starts = new Map<number, number>();
  for (const spell of spells) {
    const start = starts.get(spell.originDay) ?? periodStart(period, spell.originDay);
    starts.set(spell.originDay, start);
    if (!cohorts.get(start)?.push(spell)) cohorts.set(start, [spell]);
  }
  return [...cohorts]
    .sort(([a], [b]) => a - b)
    .slice(-MOST_COHORTS)
    .map(([start, members]) => ({
      from: isoDate(start),
      to: isoDate(periodStart(period, start, 1) - 1),
      ...curveOf(members, skipped),
    }));
}

/** A user whose value comes later is "not known" until then, and then moves to its segment. */
export function segmentCurves(users: FollowedUser[], column: number, skipped: DayRange[]): SegmentCurve[] {
  const known: { value: EarlyValue['value']; spell: Spell }[] = [];
  const [others, unknown, waiting]: Spell[][] = [[], [], []];
  for (const { spell, values } of users) {
    const early = values[column];
    if (!early || early.fromDay >= spell.endDay) {
      unknown.push(spell);
      continue;
    }
    if (early.fromDay > spell.firstDay) waiting.push({ ...spell, endDay: early.fromDay, left: false });
    known.push({ value: early.value, spell: { ...spell, firstDay: Math.max(spell.firstDay, early.fromDay) } });
  }
  const groups = groupValues(known.map(({ value }) => value)).map((group) => ({ ...group, spells: [] as Spell[] }));
  const spellsByValue = new Map(groups.flatMap(({ values, spells }) => values.map((value) => [value, spells])));
  for (const { value, spell } of known) (spellsByValue.get(value) ?? others).push(spell);
  // Where nearly everybody gets a value, a curve of the few days before it would say nothing.
  const areManyUnknown = unknown.length >= Math.max(LEAST_AT_RISK.start, LEAST_UNKNOWN_SHARE * users.length);
  const withoutValue = areManyUnknown
    ? curveOf([...unknown, ...waiting], skipped)
    : { ...curveOf(unknown, skipped), points: [] };
  const curves: SegmentCurve[] = [
    ...groups.map(({ segment, spells }) => ({ segment, ...curveOf(spells, skipped) })),
    { segment: { kind: 'others' }, ...curveOf(others, skipped) },
    { segment: { kind: 'unknown' }, ...withoutValue },
  ];
  return curves.filter((curve) => curve.users > 0);
}
