import { z } from 'zod';
import { refuseNewerFormat } from '../../../support/errors.js';
import { expandLoss, fitLogistic, interceptFor, scoresOf } from '../logistic.js';
import { dot, flatQuadratic, mix, type Quadratic, zeros } from '../quadratic.js';
import {
  baseRateOf,
  fadeInto,
  meansOf,
  mediansOf,
  nobody,
  type Population,
  populationOf,
  populationSchema,
  variancesOf,
} from './population.js';
import { rearrange, rearrangePopulation, rearrangeTuning, sameNames } from './rearrange.js';
import { type Cohort, type Sample, sampleOf } from './sample.js';
import type { LearnerSettings } from './settings.js';
import { fadeOver, firstPenalty, fitsWidth, paceOf, tune, tuningFor, tuningSchema } from './tuning.js';

export type { Cohort };

const STATE_FORMAT = 1;
const MIN_OF_EACH_CLASS = 5;
/** Inputs are regularised by their spread. The floor keeps one that barely varies from earning a huge weight. */
const VARIANCE_FLOOR = 0.2;
/** With fewer recent positives than this the base rate is noisy, so it is averaged over a longer time. */
const STEADY_POSITIVES = 80;

export const logisticModelSchema = z
  .object({
    inputNames: z.array(z.string()),
    intercept: z.number().describe('Already corrected for the class weight'),
    weights: z.array(z.number()),
    typical: z.array(z.number()).describe("Each input's median in the latest cohort"),
    baseRate: z.number().describe('The share of recent observations that were positive'),
    classWeight: z.number().describe('How much a positive counted beside a negative'),
    l2: z.number().describe('The strength of regularisation with the best record'),
    halfLifeDays: z.number().nullable().describe('The half-life with the best record; null never forgets'),
  })
  .refine(
    ({ inputNames, weights, typical }) => weights.length === inputNames.length && typical.length === weights.length,
    'expected one weight and one typical value for each input',
  );
export type LogisticModel = z.infer<typeof logisticModelSchema>;

export const learnerStateSchema = z
  .object({
    format: z.int(),
    /** Of the latest cohort that had anyone in it. */
    day: z.int().nullable(),
    /** Estimates of how many different users of each class have been seen. */
    positivesSeen: z.number(),
    negativesSeen: z.number(),
    latest: populationSchema,
    /** The week or so before the latest cohort, to measure drift against. */
    before: populationSchema,
    /** The cohorts behind the base rate. */
    recent: populationSchema,
    tuning: tuningSchema,
    model: logisticModelSchema,
  })
  .refine(({ latest, before, recent, tuning, model }) => {
    const width = model.weights.length;
    const lists = [latest, before, recent].flatMap(({ sums, spreads }) => [sums, spreads]);
    return fitsWidth(tuning, width) && lists.every(({ length }) => length === width);
  }, 'expected every list to match the number of inputs');
export type LearnerState = z.infer<typeof learnerStateSchema>;

interface LearnerOptions {
  inputNames: string[];
  horizonDays: number;
  settings: Pick<LearnerSettings, 'classWeight' | 'forgetting'>;
}

function emptyState({ inputNames, horizonDays, settings }: LearnerOptions): LearnerState {
  const width = inputNames.length;
  const untrained = { intercept: 0, weights: zeros(width), typical: zeros(width), baseRate: 0, classWeight: 1, l2: 0 };
  return {
    format: STATE_FORMAT,
    day: null,
    positivesSeen: 0,
    negativesSeen: 0,
    latest: nobody(width),
    before: nobody(width),
    recent: nobody(width),
    tuning: tuningFor(undefined, settings.forgetting, horizonDays, width),
    model: { inputNames, ...untrained, halfLifeDays: null },
  };
}

function withInputs(state: LearnerState, inputNames: string[], cohort: Population): LearnerState {
  const { model, tuning } = state;
  if (sameNames(model.inputNames, inputNames)) return state;
  const places = inputNames.map((name) => model.inputNames.indexOf(name));
  const [latest, before, recent] = [state.latest, state.before, state.recent].map((past) =>
    rearrangePopulation(past, places, cohort),
  );
  const [weights, typical] = [model.weights, model.typical].map((values) => rearrange(values, places));
  const rearranged = { latest, before, recent, tuning: rearrangeTuning(tuning, places) };
  return { ...state, ...rearranged, model: { ...model, inputNames, weights, typical } };
}

function classWeightOf(setting: LearnerSettings['classWeight'], baseRate: number): number {
  if (setting === 'balanced') return (1 - baseRate) / baseRate;
  return setting === 'none' ? 1 : setting;
}

/**
 * The cohort's class-weighted loss near `weights`. It has an intercept of its own, so the weights are learned only
 * from differences between users on one day, and never from what merely changes with the date.
 */
function lossOf(sample: Sample, classWeight: number, weights: number[], scales: number[]): Quadratic {
  const { positives, negatives, labels } = sample;
  if (positives === 0 || negatives === 0) return flatQuadratic(sample.width);
  // A class weight adds no information, so the loss is scaled back to the curvature it has without one.
  const rescale = (negatives + classWeight * positives) / (classWeight * (negatives + positives));
  const rowWeights = sample.weights.map((weight, row) => weight * rescale * (labels[row] ? classWeight : 1));
  const data = { ...sample, weights: rowWeights };
  const isFirst = weights.every((weight) => weight === 0);
  return expandLoss(data, isFirst ? fitLogistic(data, { prior: firstPenalty(scales) }).weights : weights);
}

/**
 * Undoes the class weight: the intercept at which recent users' mean risk is their true rate. Their rows are gone, so
 * the latest cohort's scores stand in for theirs, moved to their mean.
 */
function calibratedIntercept(sample: Sample, weights: number[], latest: Population, recent: Population): number {
  const shift = dot(weights, mix(meansOf(recent), 1, meansOf(latest), -1));
  return interceptFor(scoresOf(sample, weights), sample.weights, baseRateOf(recent)) - shift;
}

/** Learns one labelled cohort, and changes no argument. What a state knows of the inputs that remain is kept. */
export function learn(state: LearnerState | null, cohort: Cohort, options: LearnerOptions): LearnerState {
  const { inputNames, horizonDays, settings } = options;
  if (state) refuseNewerFormat("The learner's state", state.format, STATE_FORMAT);
  const sample = sampleOf(cohort, inputNames.length);
  if (sample.labels.length === 0) return state ?? emptyState(options);
  const latest = populationOf(sample);
  const past = state ? withInputs(state, inputNames, latest) : emptyState(options);

  // A long pause, or a warm start from last year's log, is no reason to forget everything.
  const daysSinceLast = Math.min(horizonDays, Math.max(1, cohort.day - (past.day ?? -Infinity)));
  const kept = fadeOver(daysSinceLast, paceOf(horizonDays));
  const steadiness = Math.min(1, past.recent.positives / horizonDays / STEADY_POSITIVES);
  const recent = fadeInto(past.recent, kept ** steadiness, latest);
  const baseRate = baseRateOf(recent);
  const classWeight = classWeightOf(settings.classWeight, baseRate);
  const scales = variancesOf(recent).map((variance) => variance + VARIANCE_FLOOR);
  const { tuning, blend } = tune(tuningFor(past.tuning, settings.forgetting, horizonDays, inputNames.length), {
    daysSinceLast,
    horizonDays,
    loss: lossOf(sample, classWeight, past.model.weights, scales),
    scales,
  });
  const intercept = calibratedIntercept(sample, blend.weights, latest, recent);
  return {
    format: STATE_FORMAT,
    day: cohort.day,
    positivesSeen: Math.max(sample.positives, past.positivesSeen + (sample.positives * daysSinceLast) / horizonDays),
    negativesSeen: Math.max(sample.negatives, past.negativesSeen),
    latest,
    before: fadeInto(past.before, kept, past.latest),
    recent,
    tuning,
    model: { inputNames, intercept, ...blend, typical: mediansOf(sample), baseRate, classWeight },
  };
}

/**
 * What must be added to the model's log-odds for a later cohort, whose labels are not known, to have the mean risk that
 * the last learned one had. Inputs move with the date, and each cohort that is learned takes that out again.
 */
export function levelShiftFor({ model, latest, recent }: LearnerState, cohort: Cohort): number {
  const sample = sampleOf(cohort, model.weights.length);
  return sample.labels.length === 0 ? 0 : calibratedIntercept(sample, model.weights, latest, recent) - model.intercept;
}

/** Null while warming up. */
export function modelOf(state: LearnerState | null): LogisticModel | null {
  return state && Math.min(state.positivesSeen, state.negativesSeen) >= MIN_OF_EACH_CLASS ? state.model : null;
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
