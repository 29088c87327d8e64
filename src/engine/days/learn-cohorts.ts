import { perTarget, TARGETS } from '../../core/business/targets.js';
import { learn, levelShiftFor, modelOf, warmUpReason } from '../../core/model/online/learner.js';
import { Calendar } from '../../core/profile/calendar.js';
import type { Change } from '../../store/store.js';
import { isoDate, isoTime } from '../../support/time.js';
import type { Context } from '../context.js';
import type { CohortResult } from '../records/cohort-result.js';
import { COUNTER } from '../records/counters.js';
import { type LabelProgress, type LearnedCohort, putCheckpoint, readCheckpoint } from '../records/label-progress.js';
import { LeaseLostError } from '../records/lease.js';
import {
  type Learners,
  NOTHING_SCORED,
  putCohorts,
  putLearning,
  putVersion,
  readLearning,
  type Scoring,
} from '../records/scoring.js';
import type { CohortBuilder } from './cohort-builder.js';
import { scanCohorts } from './cohort-scan.js';
import type { Plan } from './plan.js';

/** A checkpoint is as large as the learners, and a correction learns up to this many cohorts more for want of one. */
const CHECKPOINT_EVERY_DAYS = 7;

export interface Lessons {
  scoring: Partial<Scoring>;
  progress: LabelProgress;
  results: CohortResult[];
}

/** Makes a version of the learners' models, if they have any. */
function publish(context: Context, change: Change, scoring: Scoring, learners: Learners): Partial<Scoring> {
  const models = perTarget((target) => modelOf(learners[target]));
  const warmUp = perTarget((target) =>
    models[target] ? null : warmUpReason(learners[target], context.rules.targets[target].words.past),
  );
  if (TARGETS.every((target) => !models[target])) return { warmUp, online: null };
  const version = scoring.lastVersion + 1;
  const [createdAt, cohort] = [isoTime(context.wallTime()), isoDate(learners.churn?.day ?? 0)];
  putVersion(
    change,
    { version, kind: 'logistic', origin: 'learned', createdAt, cohort },
    { kind: 'logistic', ...models },
  );
  return { warmUp, lastVersion: version, online: version };
}

/** Keeps each model's mean risk at the last known rate, by the rows of the latest cohort that was read. */
function levelsFor(
  { challenger, offsets }: Scoring,
  learners: Learners,
  rows: CohortBuilder,
  isOverdue: boolean,
): Partial<Scoring> {
  const levelShifts = perTarget((target) =>
    isOverdue && learners[target]
      ? levelShiftFor(learners[target], rows.build(target, learners[target].model.inputNames, learners[target].model))
      : 0,
  );
  const model = modelOf(learners.churn);
  if (!challenger || !model) return { levelShifts };
  // A fitted model knows only the rate of its training days, from few cancellations, and would not follow it.
  const offset = (offsets[challenger.version] ?? 0) + rows.challengerOffset(model.baseRate);
  return { levelShifts, offsets: { ...offsets, [challenger.version]: offset } };
}

const countOf = (cohorts: LearnedCohort[]): number => cohorts.filter(({ users }) => users > 0).length;

/** Carries out a plan's learning into `change`. However many cohorts that takes, it makes one version. */
export async function learnCohorts(
  context: Context,
  change: Change,
  scoring: Scoring,
  { progress, firstDay, checkpoint, cohorts, overdueDay, scoring: next }: Plan,
  keepAlive: () => Promise<void>,
): Promise<Lessons> {
  const { store, identity, settings } = context;
  const { cohortDays, ...latest } = await readLearning(store);
  const start = checkpoint === null ? latest : await readCheckpoint(store, checkpoint);
  if (!start) throw new LeaseLostError('Another worker has removed the checkpoint');
  let learners: Learners = start;
  const learned = progress.learned.filter(({ day }) => day < firstDay);
  const checkpoints = progress.checkpoints.filter((day) => day < firstDay);
  const results: CohortResult[] = [];
  let lastRows: CohortBuilder | undefined;

  const options = { horizonDays: identity.horizonDays, settings };
  const { firstRecordedDay, lastDueCohort } = scoring;
  const scan = {
    calendar: new Calendar(next.gaps),
    firstRecordedDay,
    lastDueCohort,
    unlabelledDay: overdueDay,
    keepAlive,
  };
  const days = [...cohorts.map(({ day }) => day), ...(overdueDay === null ? [] : [overdueDay])];
  const bases = cohorts.values();
  for await (const { result, rows, erasedEarly } of scanCohorts(context, days, scan)) {
    const { day, users } = result;
    if (users > 0) lastRows = rows;
    const basis = bases.next().value;
    if (!basis) break;
    if (day - (checkpoints.at(-1) ?? -Infinity) >= CHECKPOINT_EVERY_DAYS) {
      putCheckpoint(change, day, learners);
      checkpoints.push(day);
    }
    learned.push({ ...basis, users, erasedEarly });
    if (users === 0) continue;
    learners = perTarget((target) => {
      const past = learners[target]?.model;
      const inputNames = rows.chooseInputs(target, past?.inputNames ?? []);
      return learn(learners[target], rows.build(target, inputNames, past), { ...options, inputNames });
    });
    results.push(result);
    await keepAlive();
  }

  const gained = countOf(learned) - countOf(progress.learned) - progress.takenBack;
  change.add(COUNTER.cohortsLearned, Math.max(0, gained));
  const hasChanged = checkpoint !== null || results.length > 0;
  if (hasChanged) putLearning(change, { ...learners, cohortDays: putCohorts(change, cohortDays, firstDay, results) });
  return {
    scoring: {
      ...(hasChanged && { ...publish(context, change, scoring, learners), levelShifts: NOTHING_SCORED.levelShifts }),
      ...(lastRows && levelsFor(scoring, learners, lastRows, overdueDay !== null)),
    },
    progress: { ...progress, learned, checkpoints, takenBack: Math.max(0, -gained) },
    results,
  };
}
