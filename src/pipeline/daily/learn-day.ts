import { isoDate, isoTime } from '../../common/time.js';
import { learn, modelOf, warmUpReason } from '../../model/learner.js';
import {
  NOTHING_SCORED,
  putCohort,
  putLearning,
  putScoring,
  putVersion,
  readLearning,
  type Scoring,
} from '../../scoring/records.js';
import { COUNTER } from '../../state/counters.js';
import type { Lease } from '../../state/lease.js';
import type { Stored } from '../../store/json.js';
import { Change, CONTROL } from '../../store/store.js';
import type { Context } from '../context.js';
import { type Survey, surveyUsers } from './survey.js';

async function learnCohort(
  context: Context,
  change: Change,
  scoring: Scoring,
  { result, cohort }: Survey,
): Promise<Partial<Scoring>> {
  const past = await readLearning(context.store);
  const options = {
    inputNames: context.inputs.names,
    horizonDays: context.identity.horizonDays,
    settings: context.settings,
  };
  const churn = learn(past.churn, cohort.build('churn'), options);
  const downgrade = learn(past.downgrade, cohort.build('downgrade'), options);
  putLearning(change, { churn, downgrade, cohortDays: putCohort(change, past.cohortDays, result) });
  change.add(COUNTER.cohortsLearned, 1);

  const models = { churn: modelOf(churn), downgrade: modelOf(downgrade) };
  const warmUp = {
    churn: models.churn ? null : warmUpReason(churn, 'cancelled'),
    downgrade: models.downgrade ? null : warmUpReason(downgrade, 'downgraded'),
  };
  if (!models.churn && !models.downgrade) return { warmUp };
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
  const survey = await surveyUsers(context, (scoring.day ?? 0) + 1, keepAlive);
  const day = Math.min(survey.nextNeededDay, lastDay);
  const change = lease.fence(new Change());
  const learned = survey.result.users > 0 ? await learnCohort(context, change, scoring, survey) : {};
  const challenger = scoring.challenger && { ...scoring.challenger, firstDay: scoring.challenger.firstDay ?? day };
  if (!(await context.store.commit(CONTROL, putScoring(change, stored, { ...learned, day, challenger })))) return;
  if (survey.result.users === 0) return;
  const { users, cancellations } = survey.result;
  context.logger.info(
    { cohort: isoDate(survey.result.day), users, cancellations, version: learned.online },
    'Learned a cohort',
  );
}
