import { z } from 'zod';
import { interceptFor, scoresOf } from '../logistic.js';
import { dot, mix } from '../quadratic.js';
import { type Forest, forestsSchema, scoresOfForest, tendForests, treesFor } from './forest.js';
import { levelRecordSchema, NO_LEVEL_RECORD, shortfallOf, withLevelVerdict } from './level.js';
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
import type { Sample } from './sample.js';
import { scoresBy } from './score.js';
import { EXTENDED_ALONE, gainsSchema, NO_GAINS, sharesOf, sharesSchema, withVerdict } from './shares.js';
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
    /** The model as of earlier days, oldest first, waiting for a cohort that can judge them. */
    trials: z.array(
      z.object({
        day: z.number(),
        core: weightsSchema,
        extended: weightsSchema,
        shares: sharesSchema,
        intercept: z.number(),
        baseRate: z.number(),
        /** The core model's own level, if it served alone. */
        coreLevel: z.object({ intercept: z.number(), baseRate: z.number() }).nullable(),
      }),
    ),
    gains: gainsSchema,
    level: levelRecordSchema,
    /** Null while the core model serves alone. */
    blend: z
      .object({
        shares: sharesSchema,
        intercept: z.number(),
        /** The one at which the latest cohort's mean risk is the base rate. */
        latestIntercept: z.number(),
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
  { linear: { model }, forests, blend, level }: Pick<ExtendedState, 'linear' | 'forests' | 'blend' | 'level'>,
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
  return { ...model, weights, intercept: blend.intercept + shortfallOf(level), ...(treeInput && { treeInput }) };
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

/** Judges the model of a horizon ago on a cohort. */
function judged(
  { gains, level, forests }: ExtendedState,
  trial: Trial,
  lesson: Lesson,
): Pick<ExtendedState, 'gains' | 'level'> {
  const { sample } = lesson;
  const forest = forests?.grown.findLast(({ day }) => day <= trial.day);
  const [core, extended] = [trial.core, trial.extended].map((weights) => scoresOf(sample, weights));
  // Where trees can say nothing, as before there are any or of a mean of erased users, the linear score stands in.
  const ofForest = forest ? scoresOfForest(forest, lesson) : extended;
  const offset = meanOf(ofForest, sample) - meanOf(extended, sample);
  const trees = ofForest.map((score, row) => (sample.merged[row] ? extended[row] + offset : score));
  const logOdds = core.map((score, row) => trial.intercept + dot(trial.shares, [score, extended[row], trees[row]]));
  const { coreLevel } = trial;
  const byCore = coreLevel && {
    logOdds: core.map((score) => score + coreLevel.intercept),
    recentRate: coreLevel.baseRate,
  };
  // The trees that it had may have been dropped since, and its intercept means nothing without them.
  const hasLevel = forest !== undefined || trial.shares[2] === 0;
  return {
    gains: withVerdict(gains, [core, extended, trees], lesson),
    level: hasLevel ? withLevelVerdict(level, { logOdds, recentRate: trial.baseRate }, byCore, lesson) : level,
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
function blendOf(
  state: Omit<ExtendedState, 'blend' | 'trials'>,
  core: LogisticModel,
  sample: Sample,
): ExtendedState['blend'] {
  const { linear, forests, gains, treeLevel } = state;
  const shares = sharesOf(gains, (forests?.grown.length ?? 0) > 0);
  if (!shares) return null;
  const blend = { shares, intercept: 0, latestIntercept: 0 };
  const model = extendedModelOf({ ...state, blend }, core) as LogisticModel;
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

  const due = waiting.findLast((trial) => trial.day <= day - horizonDays);
  const { gains, level } =
    past && due ? judged(past, due, lesson) : (past ?? { gains: NO_GAINS, level: NO_LEVEL_RECORD });

  const linear = learnLinear(past?.linear ?? null, sample, options, HALF_LIVES);
  const forests = settings.modelShape === 'linear' ? undefined : tendForests(past?.forests, lesson, due?.day ?? 0);
  const learned = { linear, ...(forests && { forests }) };
  const state = { ...learned, day, gains, level, treeLevel: treeLevelOf(past, learned, lesson) };
  const blend = blendOf(state, core, sample);
  const trial: Trial = {
    day,
    core: rearrange(core.weights, placesOf(inputNames, core.inputNames)),
    extended: linear.model.weights,
    shares: blend?.shares ?? EXTENDED_ALONE,
    intercept: (blend ?? linear.model).intercept,
    baseRate: linear.model.baseRate,
    coreLevel: blend ? null : { intercept: core.intercept, baseRate: core.baseRate },
  };
  return { ...state, blend, trials: withTrial(waiting, trial, horizonDays) };
}
