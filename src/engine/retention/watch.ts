import { Calendar } from '../../core/profile/calendar.js';
import type { Watch } from '../../core/retention/watch.js';
import type { Context } from '../context.js';
import type { DailyFigure } from '../records/counters.js';
import type { LabelProgress } from '../records/label-progress.js';
import type { Scoring } from '../records/scoring.js';
import type { DailyCounts } from '../time/daily-counts.js';

/** So few records, so long before the rest, are misdated or left over, and are not where a feed begins. */
const STRAYS = { share: 0.01, least: 2, pauseDays: 60 };

/** The day on which a feed begins. Infinity if it has nothing before `endDay`. */
export function firstSteadyDay(counts: DailyCounts, figure: DailyFigure, endDay: number): number {
  const days = counts.daysWith(figure).filter((day) => day < endDay);
  days.sort((a, b) => a - b);
  const total = counts.sum(figure, -Infinity, endDay);
  let [first, before] = [days[0] ?? Infinity, 0];
  for (let i = 1; i < days.length; i++) {
    before += counts.on(days[i - 1])[figure];
    if (before > Math.max(STRAYS.least, STRAYS.share * total)) break;
    if (days[i] - days[i - 1] > STRAYS.pauseDays) first = days[i];
  }
  return first;
}

/**
 * A table of subscriptions may hold years of ended ones, or only those that still run. Its first end is how we know
 * from when leavers are in it.
 */
export function watchOf(context: Context, scoring: Scoring, progress: LabelProgress, counts: DailyCounts): Watch {
  const endDay = scoring.day === null ? 0 : scoring.day - progress.delayDays;
  const logDay = Math.min(firstSteadyDay(counts, 'events', endDay), endDay);
  const firstKeptDay = progress.rolledUpBefore;
  const firstDay =
    context.rules.targets.churn.outcome === 'silent'
      ? Math.max(logDay, firstKeptDay)
      : Math.min(logDay, firstSteadyDay(counts, 'cancellations', endDay));
  return {
    firstDay,
    endDay,
    logDay,
    firstKeptDay,
    blind: progress.blind.filter((days) => days.endDay > firstDay && days.firstDay < endDay),
    calendar: new Calendar(scoring.gaps),
    horizonDays: context.identity.horizonDays,
  };
}
