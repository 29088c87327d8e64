import { z } from 'zod';
import { refuseNewerFormat } from '../../../support/errors.js';
import { interceptFor } from '../logistic.js';
import { extendedModelOf, extendedStateSchema, learnExtended } from './extended.js';
import { emptyShareOfMoves } from './level.js';
import { calibratedIntercept, type HalfLives, type LearnerOptions, learnLinear, linearStateSchema } from './linear.js';
import type { LogisticModel } from './model.js';
import { type Cohort, sampleOf } from './sample.js';
import { scoresBy } from './score.js';

export type { Cohort };

const STATE_FORMAT = 2;
const CORE_HALF_LIVES: HalfLives = { ofWeights: [16, 1, 0.2], ofLevel: 1 };
const MIN_OF_EACH_CLASS = 5;
/** With fewer users of a class than this, more inputs could not prove their worth, and would only cost time. */
const ENOUGH_TO_EXTEND = 30;

/** The core model's state, and beside it what is learned from all the inputs. Format 1 had only the first. */
export const learnerStateSchema = linearStateSchema.safeExtend({
  format: z.int(),
  extended: extendedStateSchema.optional(),
});
export type LearnerState = z.infer<typeof learnerStateSchema>;

interface Options extends LearnerOptions {
  /** The same cohort with more inputs after the core ones, given the model that it had so far. */
  extend?(past: LogisticModel | undefined): { inputNames: string[]; cohort: Cohort };
}

const hasSeen = ({ positivesSeen, negativesSeen }: Omit<LearnerState, 'format'>, users: number): boolean =>
  Math.min(positivesSeen, negativesSeen) >= users;

/** Learns one labelled cohort, and changes no argument. What a state knows of the inputs that remain is kept. */
export function learn(state: LearnerState | null, cohort: Cohort, options: Options): LearnerState {
  if (state) refuseNewerFormat("The learner's state", state.format, STATE_FORMAT);
  const core = learnLinear(state, sampleOf(cohort, options.inputNames.length), options, CORE_HALF_LIVES);
  let extended = state?.extended;
  if (options.extend && cohort.size > 0 && hasSeen(core, ENOUGH_TO_EXTEND)) {
    const { inputNames, cohort: wider } = options.extend(extended?.linear.model);
    extended = learnExtended(extended, sampleOf(wider, inputNames.length), core.model, { ...options, inputNames });
  }
  return { ...core, format: STATE_FORMAT, ...(extended && { extended }) };
}

/** Null while warming up. It is the core model until the extended one has earned a share. */
export function modelOf(state: LearnerState | null): LogisticModel | null {
  if (!state || !hasSeen(state, MIN_OF_EACH_CLASS)) return null;
  return (state.extended && extendedModelOf(state.extended, state.model)) ?? state.model;
}

/** Both cohorts have the inputs of `modelOf`, and their labels are not known. */
interface LaterCohorts {
  /** The one that would have been learned last if nothing were late, when it was not. */
  overdue: Cohort | null;
  today: Cohort | null;
}

/**
 * What to add to the model's log-odds as inputs move with the date. `overdue` gives that cohort the mean risk that the
 * last learned one had, as learning it would have. `today` takes out as much of the move since as has proved empty.
 */
export function levelShiftsFor(state: LearnerState, cohorts: LaterCohorts): Record<keyof LaterCohorts, number> {
  const shifts = { overdue: 0, today: 0 };
  const model = modelOf(state);
  if (!model) return shifts;
  const interceptOf = (cohort: Cohort | null): number | null => {
    const sample = cohort && sampleOf(cohort, model.weights.length);
    if (!sample?.labels.length) return null;
    return model === state.model
      ? calibratedIntercept(sample, model.weights, state.latest, state.recent)
      : interceptFor(scoresBy(model, sample), sample.weights, model.baseRate);
  };
  const extended = model === state.model ? undefined : state.extended;
  const [overdue, today] = [interceptOf(cohorts.overdue), extended ? interceptOf(cohorts.today) : null];
  if (overdue !== null) shifts.overdue = overdue - (extended?.blend?.latestIntercept ?? model.intercept);
  if (extended?.blend && today !== null)
    shifts.today = emptyShareOfMoves(extended.level) * (today - extended.blend.intercept - shifts.overdue);
  return shifts;
}

/** Why `modelOf` is null. `outcome` is what a positive did. */
export function warmUpReason(state: LearnerState | null, outcome = 'left'): string {
  if (state === null || state.day === null) {
    return 'The model is warming up: nobody has been followed for a whole horizon yet, so no outcome is known.';
  }
  const [seen, kind] =
    state.positivesSeen < MIN_OF_EACH_CLASS ? [state.positivesSeen, outcome] : [state.negativesSeen, 'stayed'];
  return `The model is warming up: it needs ${MIN_OF_EACH_CLASS} users who ${kind}, and has learned from about ${Math.floor(seen)}.`;
}
