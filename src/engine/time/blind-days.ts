import type { TrafficGap } from '../../core/profile/calendar.js';
import { type DayRange, holdsDay, touchesDays } from '../../support/time.js';
import type { BlindCause, BlindDays } from '../records/label-progress.js';
import type { DailyCounts } from './daily-counts.js';
import type { LabelSettings } from './settings.js';
import { type JudgedDay, ShortfallFinder } from './shortfalls.js';

export interface Blindness {
  /** Where a cancellation might not have reached us. */
  blind: BlindDays[];
  /** Where a user's activity might not have either. */
  gaps: TrafficGap[];
  /** The first day on which the verdict may change with the days to come. */
  undecidedFrom: number;
}

/** A declared outage with more of its traffic than this was of billing alone. */
const MOSTLY_SEEN = 0.5;

const shareOf = (count: number, expected: number): number => (expected > 0 ? Math.min(1, count / expected) : 1);

function runsOf(days: JudgedDay[]): (DayRange & { days: JudgedDay[] })[] {
  const runs: ReturnType<typeof runsOf> = [];
  for (const judged of days) {
    if (runs.at(-1)?.endDay !== judged.day) runs.push({ firstDay: judged.day, endDay: judged.day, days: [] });
    runs[runs.length - 1].days.push(judged);
    runs[runs.length - 1].endDay++;
  }
  return runs;
}

function gapOf({ firstDay, endDay, days }: ReturnType<typeof runsOf>[number]): TrafficGap {
  const total = (figure: 'count' | 'expected'): number => days.reduce((sum, day) => sum + day[figure], 0);
  return { firstDay, endDay, seen: shareOf(total('count'), total('expected')) };
}

/**
 * Judges the days before `endDay` by their active users, and those before `labelDay` by their cancellations too. It
 * starts afresh each time, so days that are filled in later stop being blind.
 */
export function findBlindDays(
  counts: DailyCounts,
  endDay: number,
  labelDay: number,
  { outages, normalDays }: Pick<LabelSettings, 'outages' | 'normalDays'>,
): Blindness {
  const [traffic, billing] = [new ShortfallFinder(), new ShortfallFinder()];
  const isDeclared = ({ day }: { day: number }): boolean => holdsDay(outages, day);
  const judge = (finder: ShortfallFinder, day: number, count: number, share?: number): JudgedDay => {
    if (isDeclared({ day })) return finder.passOver(day, count);
    return holdsDay(normalDays, day) ? finder.accept(day, count) : finder.judge(day, count, share);
  };

  const byUsers: JudgedDay[] = [];
  for (let day = counts.firstActiveFrom(0); day < endDay; day++)
    byUsers.push(judge(traffic, day, counts.on(day).users));
  const byCancellations = byUsers
    .filter(({ day, short }) => day < labelDay && !short)
    .map(({ day, count, expected }) => judge(billing, day, counts.on(day).cancellations, shareOf(count, expected)));

  const stretches = (cause: BlindCause, days: JudgedDay[]): BlindDays[] =>
    runsOf(days).map(({ firstDay, endDay }) => ({ firstDay, endDay, cause }));
  const isUnseen = (judged: JudgedDay): boolean =>
    judged.short || (isDeclared(judged) && shareOf(judged.count, judged.expected) < MOSTLY_SEEN);
  return {
    blind: [
      ...stretches('declared_outage', byUsers.filter(isDeclared)),
      ...stretches(
        'no_traffic',
        byUsers.filter(({ short }) => short),
      ),
      ...stretches(
        'no_cancellations',
        byCancellations.filter(({ short }) => short),
      ),
    ].sort((a, b) => a.firstDay - b.firstDay),
    gaps: runsOf(byUsers.filter(isUnseen)).map(gapOf),
    undecidedFrom: Math.min(traffic.undecidedFrom, billing.undecidedFrom),
  };
}

export const touchesBlindDay = (blind: BlindDays[], day: number, horizonDays: number): boolean =>
  touchesDays(blind, day, day + horizonDays);
