import { perTarget, TARGETS, type Target } from '../../core/business/targets.js';
import { type LearnerState, learn, modelOf } from '../../core/model/online/learner.js';
import { Calendar } from '../../core/profile/calendar.js';
import type { Change } from '../../store/store.js';
import type { Context } from '../context.js';
import type { CohortResult } from '../records/cohort-result.js';
import { COUNTER } from '../records/counters.js';
import { type LabelProgress, type LearnedCohort, putCheckpoint, readCheckpoint } from '../records/label-progress.js';
import { type Learners, putLearning, putPeers, readLearning } from '../records/learning.js';
import { LeaseLostError } from '../records/lease.js';
import { putCohorts, type Scoring } from '../records/scoring.js';
import type { CohortBuilder } from './cohort-builder.js';
import { chooseCoreInputs, chooseExtendedInputs } from './cohort-inputs.js';
import { scanCohorts, scanToday } from './cohort-scan.js';
import type { Plan } from './plan.js';
import { publish, readyModels } from './publish.js';

/** A checkpoint is as large as the learners, and a correction learns up to this many cohorts more for want of one. */
const CHECKPOINT_EVERY_DAYS = 7;

export interface Lessons {
  scoring: Partial<Scoring>;
  progress: LabelProgress;
  results: CohortResult[];
}

/** A fitted model knows only the rate of its training days, from few cancellations, and would not follow it. */
function challengerLevel({ challenger, offsets }: Scoring, learners: Learners, rows: CohortBuilder): Partial<Scoring> {
  const model = modelOf(learners.churn);
  if (!challenger || !model) return {};
  const offset = (offsets[challenger.version] ?? 0) + rows.challengerOffset(model.baseRate);
  return { offsets: { ...offsets, [challenger.version]: offset } };
}

function learnTarget(
  { identity, settings, inputs }: Context,
  state: LearnerState | null,
  rows: CohortBuilder,
  target: Target,
): LearnerState {
  const cohort = rows.rowsOf(target);
  const inputNames = chooseCoreInputs(cohort, inputs, state?.model.inputNames ?? []);
  return learn(state, rows.build(target, inputNames, state?.model), {
    inputNames,
    horizonDays: identity.horizonDays,
    settings,
    extend(past) {
      const names = [...inputNames, ...chooseExtendedInputs(cohort, inputs, past?.inputNames ?? [])];
      return { inputNames: names, cohort: rows.build(target, names, past) };
    },
  });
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
  const { store, scorers } = context;
  const { cohortDays, ...latest } = await readLearning(store);
  const start = checkpoint === null ? latest : await readCheckpoint(store, checkpoint);
  if (!start) throw new LeaseLostError('Another worker has removed the checkpoint');
  let learners: Learners = start;
  const learned = progress.learned.filter(({ day }) => day < firstDay);
  const checkpoints = progress.checkpoints.filter((day) => day < firstDay);
  const results: CohortResult[] = [];
  let lastRows: CohortBuilder | null = null;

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
    for (const target of TARGETS) {
      learners = { ...learners, [target]: learnTarget(context, learners[target], rows, target) };
      await keepAlive();
    }
    results.push(result);
  }

  const gained = countOf(learned) - countOf(progress.learned) - progress.takenBack;
  change.add(COUNTER.cohortsLearned, Math.max(0, gained));
  const hasChanged = checkpoint !== null || results.length > 0;
  if (hasChanged) putLearning(change, { ...learners, cohortDays: putCohorts(change, cohortDays, firstDay, results) });

  const day = next.day as number;
  const needsPeers = scorers.current.needsPeers || TARGETS.some((target) => learners[target]?.extended?.blend);
  const today = needsPeers ? await scanToday(context, day, learners.churn?.latest.users ?? 0, scan) : null;
  if (today) putPeers(change, day, today.peers());
  const ready = readyModels(learners, { overdue: overdueDay === null ? null : lastRows, today });
  return {
    scoring: {
      ...(hasChanged && publish(context, change, scoring, learners, ready)),
      ...((hasChanged || lastRows) && { levelShifts: perTarget((target) => ready[target]?.overdueShift ?? 0) }),
      ...(lastRows && challengerLevel(scoring, learners, lastRows)),
    },
    progress: { ...progress, learned, checkpoints, takenBack: Math.max(0, -gained) },
    results,
  };
}
