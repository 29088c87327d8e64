import { Calendar } from '../../core/profile/calendar.js';
import type { Context } from '../context.js';
import type { CohortBasis, LabelProgress } from '../records/label-progress.js';
import { ROLLING_COHORTS, type Scoring } from '../records/scoring.js';
import { findBlindDays, touchesBlindDay } from '../time/blind-days.js';
import type { DailyCounts } from '../time/daily-counts.js';
import { measuredDelay, noteArrivals } from '../time/label-time.js';

export const HISTORY_DAYS = 45;
const BASIS_DAYS = 7;
/** Learning again reads every user, so in a large business it waits until the change would show. */
const NOTICEABLE_CHANGE: CohortBasis = { cancellations: 0.005, events: 0.1 };

export interface Situation {
  scoring: Scoring;
  progress: LabelProgress;
  counts: DailyCounts;
  /** Whether the clock may yet go back. */
  provisional: boolean;
}

/** What is to be done at a midnight, or between two when events have come for earlier days. */
export interface Plan {
  scoring: Pick<Scoring, 'day' | 'gaps' | 'firstKeptDay' | 'firstRecordedDay' | 'lastDueCohort'>;
  /** Before anything is learned or taken back. */
  progress: LabelProgress;
  /** What was learned from this cohort on is taken back, and the `cohorts` are learned in its place. */
  firstDay: number;
  /** The saved learners to go on from, or null for the latest. */
  checkpoint: number | null;
  cohorts: (CohortBasis & { day: number })[];
  /** The cohort that would be the latest learned if nothing were late or blind, when it is not. */
  overdueDay: number | null;
  /** The cohorts before this need no later day to be judged. */
  settledBefore: number;
}

/** A checkpoint goes when the cohort after it can no longer be read, and what it led to is then fixed. */
function withoutOldCheckpoints(progress: LabelProgress, firstReadable: number): LabelProgress {
  const checkpoints = progress.checkpoints.filter((day) => day >= firstReadable);
  if (checkpoints.length === progress.checkpoints.length) return progress;
  const fixed = progress.learned.filter(({ day }) => day < (checkpoints[0] ?? Infinity));
  const fixedUpTo = fixed.at(-1)?.day ?? progress.fixedUpTo;
  return { ...progress, checkpoints, fixedUpTo, learned: progress.learned.slice(fixed.length) };
}

/** The first cohort whose inputs can be read from profiles that hold the days from `firstWholeDay` on. */
function firstReadableCohort({ rules }: Context, calendar: Calendar, firstWholeDay: number): number {
  let day = firstWholeDay;
  while (calendar.daysBefore(day, rules.definitions.windowsDays[0]) < firstWholeDay) day++;
  return day;
}

function hasChanged(was: CohortBasis, now: CohortBasis): boolean {
  return (['cancellations', 'events'] as const).some(
    (figure) => Math.abs(now[figure] - was[figure]) > NOTICEABLE_CHANGE[figure] * was[figure],
  );
}

/** Compares the cohorts that should have been learned by `day` with those that were. The first to differ starts it. */
function chooseCohorts(
  { identity: { horizonDays }, rules, dormantDays }: Context,
  { learned, checkpoints, blind, delayDays, firstOpenDay }: LabelProgress,
  counts: DailyCounts,
  calendar: Calendar,
  day: number,
): Pick<Plan, 'firstDay' | 'checkpoint' | 'cohorts'> {
  const outcomes = rules.targets.churn.outcome === 'silent' ? 'users' : 'cancellations';
  const basisOf = (cohort: number): Plan['cohorts'][number] => ({
    day: cohort,
    events: counts.sum('events', cohort - BASIS_DAYS, cohort),
    cancellations: counts.sum(outcomes, cohort, cohort + horizonDays),
  });
  const isSighted = (cohort: number): boolean => !touchesBlindDay(blind, cohort, horizonDays);
  const due: number[] = [];
  const firstDue = Math.max(firstOpenDay, counts.firstActiveFrom(0) + 1);
  for (let cohort = firstDue; cohort + horizonDays + delayDays <= day; cohort++) {
    if (isSighted(cohort) && counts.lastActiveBefore(cohort) >= calendar.daysBefore(cohort, dormantDays))
      due.push(cohort);
  }
  const missing = due.find((cohort) => !learned.some((past) => past.day === cohort)) ?? Infinity;
  // One that label time has fallen back behind may stay, for as long as nothing shows it to be incomplete.
  const wrong = learned.find(
    (past) => past.day + horizonDays > day || !isSighted(past.day) || hasChanged(past, basisOf(past.day)),
  );
  const differing = Math.min(missing, wrong?.day ?? Infinity);
  const goesBack = differing <= (learned.at(-1)?.day ?? -Infinity);
  const checkpoint = goesBack ? (checkpoints.findLast((saved) => saved <= differing) ?? checkpoints[0]) : null;
  const firstDay = Math.min(differing, checkpoint ?? Infinity);
  return { firstDay, checkpoint, cohorts: due.filter((cohort) => cohort >= firstDay).map(basisOf) };
}

/** Works out, from the days before `day` alone, how far labels are complete and what follows for learning. */
export function planDay(
  context: Context,
  { scoring, progress: past, counts, provisional }: Situation,
  day: number,
): Plan {
  const { settings, identity, retainedDays } = context;
  const { horizonDays } = identity;
  const look = { closedDay: scoring.day ?? 0, endDay: day, firstOpenDay: 0 };
  const delayIsSet = settings.labelDelay !== 'auto';
  const delayDays =
    settings.labelDelay === 'auto' ? measuredDelay(noteArrivals(past.arrivals, counts, look)) : settings.labelDelay;
  const { blind, gaps, undecidedFrom } = findBlindDays(counts, day, day - delayDays, settings);
  const calendar = new Calendar(gaps);

  const firstKeptDay = provisional ? scoring.firstKeptDay : calendar.daysBefore(day, retainedDays);
  const rolledUpBefore = Math.max(past.rolledUpBefore, counts.lastActiveBefore(firstKeptDay) + 1);
  const firstReadable = rolledUpBefore && firstReadableCohort(context, calendar, rolledUpBefore);
  const kept = withoutOldCheckpoints(past, firstReadable);
  const firstOpenDay = Math.max(firstReadable, kept.fixedUpTo + 1);
  // The days that an imported model covers are not wanted, so nothing is lost with them.
  const lostBefore = kept.fixedUpTo === kept.importedUpTo ? 0 : firstOpenDay;
  const arrivals = noteArrivals(past.arrivals, counts, { ...look, firstOpenDay: lostBefore });
  const progress = { ...kept, arrivals, delayDays, delayIsSet, blind, firstOpenDay, rolledUpBefore };

  const lastDue = day - delayDays - horizonDays;
  const chosen = chooseCohorts(context, progress, counts, calendar, day);
  const lastLearned =
    (chosen.cohorts.at(-1) ?? progress.learned.findLast((cohort) => cohort.day < chosen.firstDay))?.day ??
    progress.fixedUpTo;
  const overdueDay = calendar.daysBefore(day, horizonDays);
  const recordedDays = Math.max(HISTORY_DAYS, day - lastDue + ROLLING_COHORTS + 1);
  return {
    scoring: {
      day,
      gaps,
      firstKeptDay,
      firstRecordedDay: Math.max(scoring.firstRecordedDay, day + 1 - recordedDays),
      lastDueCohort: Math.max(scoring.lastDueCohort, provisional ? 0 : lastDue),
    },
    progress,
    ...chosen,
    overdueDay: lastLearned > 0 && overdueDay > lastLearned ? overdueDay : null,
    settledBefore: Math.min(lastDue, undecidedFrom - horizonDays) + 1,
  };
}

/** Empty days beyond this many in a gap would only give every user the same risk again. */
const OBSERVED_EMPTY_DAYS = 31;

/** The next midnight at which anybody needs observing or labelling, no further than `lastDay`. */
export function nextMidnight(
  { dormantDays, identity }: Context,
  { scoring, progress, counts }: Situation,
  lastDay: number,
): number {
  const day = (scoring.day ?? 0) + 1;
  const isInGap = scoring.gaps.at(-1)?.endDay === scoring.day;
  const neededDays = isInGap ? OBSERVED_EMPTY_DAYS : dormantDays + identity.horizonDays + progress.delayDays;
  if (day - counts.lastActiveBefore(day) <= neededDays) return day;
  // The day on which events come back opens with everybody observed, unless they are all dormant by then.
  return Math.min(lastDay, counts.firstActiveFrom(day) + (isInGap ? 0 : 1));
}
