import type { Note } from '../../core/retention/schema.js';
import { RetentionStudy } from '../../core/retention/study.js';
import type { Watch } from '../../core/retention/watch.js';
import { counted, formatCount } from '../../support/format.js';
import { isoDate } from '../../support/time.js';
import type { Context } from '../context.js';
import { COUNTER, sumCounters } from '../records/counters.js';
import { readProgress } from '../records/label-progress.js';
import { NOTHING_SCORED, readScoring } from '../records/scoring.js';
import { DailyCounts } from '../time/daily-counts.js';
import { visitSample } from './sample.js';
import { firstSteadyDay, watchOf } from './watch.js';

/** What a survey starts from. It is cheap to read, and shows whether an earlier one still holds. */
export interface Basis {
  watch: Watch;
  counts: DailyCounts;
  users: number;
  erasedUsers: number;
}

export interface Survey {
  study: RetentionStudy;
  users: number;
  sampledUsers: number | null;
  notes: Note[];
}

/** These bound the time and the memory of a survey. */
const LIMITS = { users: 30_000, observations: 150_000, midnights: 60 };
/** A stretch that should have had so many cancellations, and had none, is no accident. */
const MISSED_CANCELLATIONS = 20;

export async function readBasis(context: Context): Promise<Basis> {
  const { store, shards } = context;
  const [scoring, progress, counters] = await Promise.all([
    readScoring(store),
    readProgress(store),
    sumCounters(store, shards),
  ]);
  const counts = DailyCounts.fromCounters(counters);
  return {
    watch: watchOf(context, scoring.value ?? NOTHING_SCORED, progress, counts),
    counts,
    users: counters.get(COUNTER.users) ?? 0,
    erasedUsers: counters.get(COUNTER.erasedUsers) ?? 0,
  };
}

/** Blind days are found by comparing with earlier ones, so a feed that was missing from the start has none. */
function billingNote({ watch: { logDay, endDay, blind }, counts }: Basis): string | false {
  const first = firstSteadyDay(counts, 'cancellations', endDay);
  if (first === Infinity) return logDay < endDay && 'No cancellation has arrived yet, so everybody seems to stay.';
  const perActiveUser = counts.sum('cancellations', first, endDay) / counts.sum('users', first, endDay);
  return (
    perActiveUser * counts.sum('users', logDay, first) >= MISSED_CANCELLATIONS &&
    !(blind[0]?.firstDay <= logDay) &&
    `The log begins on ${isoDate(logDay)}, but its first cancellation is on ${isoDate(first)}. If earlier ones are missing, retention looks better than it was: name those days in --outages.`
  );
}

export async function surveyRetention(
  context: Context,
  basis: Basis,
  limits: Partial<typeof LIMITS> = {},
): Promise<Survey> {
  const most = { ...LIMITS, ...limits };
  const { watch, users, erasedUsers } = basis;
  const share = Math.min(1, most.users / users);
  const midnights = Math.min(most.midnights, Math.floor(most.observations / Math.min(users, most.users)));
  const study = new RetentionStudy(context.rules, watch, midnights);
  const read = watch.firstDay < watch.endDay ? await visitSample(context, share, (each) => study.add(each)) : 0;
  const sampledUsers = share < 1 && read > 0 ? read : null;
  const texts = [
    sampledUsers !== null &&
      `Every count and sum here is of a random sample: ${formatCount(sampledUsers)} of the ${formatCount(users)} users. The rates hold for all of them, within their intervals.`,
    erasedUsers > 0 &&
      `These figures leave out ${counted(erasedUsers, 'erased user')}. If they were mostly leavers, churn was higher than it looks.`,
    context.rules.targets.churn.outcome !== 'silent' && billingNote(basis),
  ];
  return { study, users, sampledUsers, notes: texts.flatMap((text) => (text ? { about: 'all', text } : [])) };
}
