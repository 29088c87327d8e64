import { perTarget, TARGET, TARGETS } from '../../core/business/targets.js';
import { learn, modelOf, warmUpReason } from '../../core/model/online/learner.js';
import type { Stored } from '../../store/json.js';
import { Change, CONTROL } from '../../store/store.js';
import { isoDate, isoTime } from '../../support/time.js';
import type { Context } from '../context.js';
import { COUNTER } from '../records/counters.js';
import type { Lease } from '../records/lease.js';
import {
  NOTHING_SCORED,
  putCohort,
  putLearning,
  putScoring,
  putVersion,
  readLearning,
  type Scoring,
} from '../records/scoring.js';
import { type CohortScan, scanUsers } from './cohort-scan.js';

async function learnCohort(
  context: Context,
  change: Change,
  scoring: Scoring,
  { result, cohort }: CohortScan,
): Promise<Partial<Scoring>> {
  const past = await readLearning(context.store);
  const options = {
    inputNames: context.inputs.names,
    horizonDays: context.identity.horizonDays,
    settings: context.settings,
  };
  const learners = perTarget((target) => learn(past[target], cohort.build(target), options));
  putLearning(change, { ...learners, cohortDays: putCohort(change, past.cohortDays, result) });
  change.add(COUNTER.cohortsLearned, 1);

  const models = perTarget((target) => modelOf(learners[target]));
  const warmUp = perTarget((target) =>
    models[target] ? null : warmUpReason(learners[target], TARGET[target].words.past),
  );
  if (TARGETS.every((target) => !models[target])) return { warmUp };
  const version = scoring.lastVersion + 1;
  const createdAt = isoTime(context.wallTime());
  const info = { version, kind: 'logistic', origin: 'learned', createdAt, cohort: isoDate(result.day) } as const;
  putVersion(change, info, { kind: 'logistic', ...models });
  const offsets = { ...scoring.offsets };
  if (scoring.challenger && models.churn) {
    // A fitted model knows only the rate of its training days, from few cancellations, and would not follow it.
    const challenger = scoring.challenger.version;
    offsets[challenger] = (offsets[challenger] ?? 0) + cohort.challengerOffset(models.churn.baseRate);
  }
  return { warmUp, offsets, lastVersion: version, online: version };
}

/**
 * Moves `Scoring` to the next midnight that needs work, no further than `lastDay`. The cohort's quality, the learner
 * and the new version go into one fenced commit with the day, so a cohort is learned once or not at all.
 */
export async function learnNextDay(
  context: Context,
  stored: Stored<Scoring>,
  lastDay: number,
  lease: Lease,
  keepAlive: () => Promise<void>,
): Promise<void> {
  const scoring = stored.value ?? NOTHING_SCORED;
  const scan = await scanUsers(context, (scoring.day ?? 0) + 1, keepAlive);
  const day = Math.min(scan.nextNeededDay, lastDay);
  const change = lease.fence(new Change());
  const learned = scan.result.users > 0 ? await learnCohort(context, change, scoring, scan) : {};
  const challenger = scoring.challenger && { ...scoring.challenger, firstDay: scoring.challenger.firstDay ?? day };
  if (!(await context.store.commit(CONTROL, putScoring(change, stored, { ...learned, day, challenger })))) return;
  if (scan.result.users === 0) return;
  const { users, cancellations } = scan.result;
  context.logger.info(
    { cohort: isoDate(scan.result.day), users, cancellations, version: learned.online },
    'Learned a cohort',
  );
}
