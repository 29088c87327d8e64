import { z } from 'zod';
import { interceptFor, scoresOf } from '../logistic.js';
import { dot, mix } from '../quadratic.js';
import { type Forest, forestsSchema, scoresOfForest, tendForests, treesFor } from './forest.js';
import {
  daysBetween,
  type HalfLives,
  type LearnerOptions,
  type Lesson,
  learnLinear,
  linearStateSchema,
} from './linear.js';
import type { LogisticModel } from './model.js';
import { meansOf } from './population.js';
import { rearrange } from './rearrange.js';
import { emptyShareOfMove, type Forecast, NO_RECORD, recordSchema, sharesOf, withVerdict } from './record.js';
import type { Sample } from './sample.js';
import { scoresBy } from './score.js';
import { withTrial } from './tuning.js';

/**
 * Many inputs need more days than a few, so no memory is as short as the core model's shortest. The level follows more
 * closely, since a business that has earned them has enough leavers to tell a wave from chance.
 */
const HALF_LIVES: HalfLives = { ofWeights: [16, 4, 1], ofLevel: 1 / 3 };

const weightsSchema = z.array(z.number());

export const extendedStateSchema = z
  .object({
    /** Days of learning so far. */
    day: z.number(),
    linear: linearStateSchema,
    /** Absent where the model is to stay linear. */
    forests: forestsSchema.optional(),
    /** The trees' mean score in the latest cohort, and how far it lies above that over the recent ones. */
    treeLevel: z.object({ latest: z.number(), lag: z.number() }),
    /** Both linear models as of earlier days, oldest first, waiting for a cohort that can judge them. */
    trials: z.array(
      z.object({
        day: z.number(),
        core: weightsSchema,
        extended: weightsSchema,
        intercept: z.number(),
        baseRate: z.number(),
      }),
    ),
    record: recordSchema,
    /** Null while the core model serves alone. */
    blend: z
      .object({
        shares: z.tuple([z.number(), z.number(), z.number()]),
        intercept: z.number(),
        /** The one at which the latest cohort's mean risk is the base rate. */
        latestIntercept: z.number(),
        emptyShareOfMove: z.number(),
      })
      .nullable(),
  })
  .refine(({ trials, linear: { model }, forests }) => {
    const lists = trials.flatMap(({ core, extended }) => [core, extended]);
    const treeInputs = forests?.grown.at(-1)?.inputNames ?? [];
    return (
      lists.every(({ length }) => length === model.weights.length) &&
      treeInputs.every((name) => model.inputNames.includes(name))
    );
  }, 'expected every part to match the inputs');
export type ExtendedState = z.infer<typeof extendedStateSchema>;
type Trial = ExtendedState['trials'][number];

const placesOf = (inputNames: string[], among: string[]): number[] => inputNames.map((name) => among.indexOf(name));

/** The three parts as one logistic model, or null while the core one serves alone. */
export function extendedModelOf(
  { linear: { model }, forests, blend }: Pick<ExtendedState, 'linear' | 'forests' | 'blend'>,
  core: LogisticModel,
): LogisticModel | null {
  if (!blend) return null;
  const [coreShare, extendedShare, weight] = blend.shares;
  const { inputNames } = model;
  const weights = mix(
    rearrange(core.weights, placesOf(inputNames, core.inputNames)),
    coreShare,
    model.weights,
    extendedShare,
  );
  const forest = weight > 0 ? forests?.grown.at(-1) : undefined;
  const treeInput = forest && { weight, trees: treesFor(forest, inputNames) };
  return { ...model, weights, intercept: blend.intercept, ...(treeInput && { treeInput }) };
}

/** Over the real users. */
function meanOf(scores: Float64Array, { weights, merged }: Sample): number {
  let [sum, total] = [0, 0];
  for (let row = 0; row < scores.length; row++) {
    if (merged[row]) continue;
    sum += weights[row] * scores[row];
    total += weights[row];
  }
  return total > 0 ? sum / total : 0;
}

/** Where the trees can say nothing, as before there were any or of a mean of erased users, the linear score stands in. */
function forecastOf(trial: Trial, forest: Forest | undefined, lesson: Lesson): Forecast {
  const { sample } = lesson;
  const [core, extended] = [trial.core, trial.extended].map((weights) => scoresOf(sample, weights));
  const trees = forest ? scoresOfForest(forest, lesson) : extended;
  const offset = meanOf(trees, sample) - meanOf(extended, sample);
  return {
    ...trial,
    scores: [core, extended, trees.map((score, row) => (sample.merged[row] ? extended[row] + offset : score))],
  };
}

/** Follows the trees' mean score as `recent` follows an input's. New trees have another zero, but the same lag. */
function treeLevelOf(
  past: ExtendedState | undefined,
  { linear: { latest, recent }, forests }: Pick<ExtendedState, 'linear' | 'forests'>,
  lesson: Lesson,
): ExtendedState['treeLevel'] {
  const [was, is] = [past?.forests, forests].map((each) => each?.grown.at(-1));
  if (!is) return { latest: 0, lag: 0 };
  const meanBy = (forest: Forest): number => meanOf(scoresOfForest(forest, lesson), lesson.sample);
  const mean = meanBy(is);
  if (!past || !was) return { latest: mean, lag: 0 };
  const move = past.treeLevel.latest - (was === is ? mean : meanBy(was));
  return { latest: mean, lag: (1 - latest.users / recent.users) * (past.treeLevel.lag + move) };
}

/** Calibrated as a linear model is: recent users' mean risk is their true rate. */
function blendOf(state: Omit<ExtendedState, 'blend'>, core: LogisticModel, sample: Sample): ExtendedState['blend'] {
  const { linear, forests, record, treeLevel } = state;
  const shares = sharesOf(record, (forests?.grown.length ?? 0) > 0);
  if (!shares) return null;
  const blend = { shares, intercept: 0, latestIntercept: 0, emptyShareOfMove: emptyShareOfMove(record) };
  const model = extendedModelOf({ linear, forests, blend }, core) as LogisticModel;
  const latestIntercept = interceptFor(scoresBy(model, sample), sample.weights, model.baseRate);
  const lag =
    dot(model.weights, mix(meansOf(linear.recent), 1, meansOf(linear.latest), -1)) + shares[2] * treeLevel.lag;
  return { ...blend, latestIntercept, intercept: latestIntercept - lag };
}

/**
 * Learns a linear model and trees from all the inputs, and judges them beside the core model, which has just learned
 * the same cohort. As in `tune`, only what was learned a whole horizon earlier is judged.
 */
export function learnExtended(
  past: ExtendedState | undefined,
  sample: Sample,
  core: LogisticModel,
  options: LearnerOptions,
): ExtendedState | undefined {
  if (sample.labels.length === 0) return past;
  const { inputNames, horizonDays, settings } = options;
  const daysSinceLast = daysBetween(past?.linear.day ?? null, sample.day, horizonDays);
  const day = (past?.day ?? 0) + daysSinceLast;
  const lesson: Lesson = { sample, options, day, daysSinceLast };
  const places = placesOf(inputNames, past?.linear.model.inputNames ?? []);
  const waiting = (past?.trials ?? []).map((trial) => ({
    ...trial,
    core: rearrange(trial.core, places),
    extended: rearrange(trial.extended, places),
  }));

  let record = past?.record ?? NO_RECORD;
  const due = waiting.findLast((trial) => trial.day <= day - horizonDays);
  const dueForest = past?.forests?.grown.findLast((forest) => forest.day <= day - horizonDays);
  if (due) record = withVerdict(record, forecastOf(due, dueForest, lesson), lesson);

  const linear = learnLinear(past?.linear ?? null, sample, options, HALF_LIVES);
  const forests = settings.modelShape === 'linear' ? undefined : tendForests(past?.forests, lesson);
  const { weights: extended, intercept, baseRate } = linear.model;
  const trial = {
    day,
    core: rearrange(core.weights, placesOf(inputNames, core.inputNames)),
    extended,
    intercept,
    baseRate,
  };
  const learned = { linear, ...(forests && { forests }) };
  const state = {
    ...learned,
    day,
    treeLevel: treeLevelOf(past, learned, lesson),
    trials: withTrial(waiting, trial, horizonDays),
    record,
  };
  return { ...state, blend: blendOf(state, core, sample) };
}
