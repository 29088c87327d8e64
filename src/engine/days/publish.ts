import { perTarget, TARGETS, type Target } from '../../core/business/targets.js';
import { levelShiftsFor, modelOf, warmUpReason } from '../../core/model/online/learner.js';
import type { LogisticModel } from '../../core/model/online/model.js';
import type { Change } from '../../store/store.js';
import { isoDate, isoTime } from '../../support/time.js';
import type { Context } from '../context.js';
import type { Learners } from '../records/learning.js';
import type { Scoring } from '../records/scoring.js';
import { putVersion } from '../records/versions.js';
import type { CohortBuilder } from './cohort-builder.js';

/** Cohorts that are read for their inputs alone. */
export type LaterRows = Record<'overdue' | 'today', CohortBuilder | null>;

export interface ReadyModel {
  model: LogisticModel;
  /** What holds its mean risk at the last known rate while learning waits. */
  overdueShift: number;
}

/** Each learner's model as it serves today. */
export function readyModels(learners: Learners, { overdue, today }: LaterRows): Record<Target, ReadyModel | null> {
  return perTarget((target) => {
    const state = learners[target];
    const model = modelOf(state);
    if (!state || !model) return null;
    const extendedDay = model === state.model ? null : today;
    const cohortOf = (rows: CohortBuilder | null) => rows?.build(target, model.inputNames, model) ?? null;
    const shifts = levelShiftsFor(state, { overdue: cohortOf(overdue), today: cohortOf(extendedDay) });
    const ofToday = extendedDay && { intercept: model.intercept + shifts.today, peers: extendedDay.peers() };
    return { model: { ...model, ...ofToday }, overdueShift: shifts.overdue };
  });
}

/** Makes a version of the models, if there are any. */
export function publish(
  context: Context,
  change: Change,
  scoring: Scoring,
  learners: Learners,
  ready: Record<Target, ReadyModel | null>,
): Partial<Scoring> {
  const models = perTarget((target) => ready[target]?.model ?? null);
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
