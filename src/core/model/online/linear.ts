import { z } from 'zod';
import { expandLoss, fitLogistic, interceptFor, scoresOf } from '../logistic.js';
import { dot, flatQuadratic, mix, type Quadratic, zeros } from '../quadratic.js';
import { logisticModelSchema } from './model.js';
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
import type { Sample } from './sample.js';
import type { LearnerSettings } from './settings.js';
import { fadeOver, firstPenalty, fitsWidth, halfLivesOf, paceOf, tune, tuningFor, tuningSchema } from './tuning.js';

/** Inputs are regularised by their spread. The floor keeps one that barely varies from earning a huge weight. */
const VARIANCE_FLOOR = 0.2;
/** With fewer recent positives than this the base rate is noisy, so it is averaged over a longer time. */
const STEADY_POSITIVES = 80;

export const linearStateSchema = z
  .object({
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
type LinearState = z.infer<typeof linearStateSchema>;

export interface LearnerOptions {
  inputNames: string[];
  horizonDays: number;
  settings: Pick<LearnerSettings, 'classWeight' | 'forgetting' | 'modelShape'>;
}

/** In horizons. */
export interface HalfLives {
  /** Those to try unless a setting names one, longest first. */
  ofWeights: number[];
  ofLevel: number;
}

/** A cohort that is being learned. */
export interface Lesson {
  sample: Sample;
  options: LearnerOptions;
  /** Days of learning, with this one. Unlike a date it only goes forward. */
  day: number;
  daysSinceLast: number;
}

/** A long pause, or a warm start from last year's log, is no reason to forget everything. */
export const daysBetween = (lastDay: number | null, day: number, horizonDays: number): number =>
  Math.min(horizonDays, Math.max(1, day - (lastDay ?? -Infinity)));

function emptyState(inputNames: string[], halfLives: (number | null)[]): LinearState {
  const width = inputNames.length;
  const untrained = { intercept: 0, weights: zeros(width), typical: zeros(width), baseRate: 0, classWeight: 1, l2: 0 };
  return {
    day: null,
    positivesSeen: 0,
    negativesSeen: 0,
    latest: nobody(width),
    before: nobody(width),
    recent: nobody(width),
    tuning: tuningFor(undefined, halfLives, width),
    model: { inputNames, ...untrained, halfLifeDays: null },
  };
}

function withInputs(state: LinearState, inputNames: string[], cohort: Population): LinearState {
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
export function calibratedIntercept(sample: Sample, weights: number[], latest: Population, recent: Population): number {
  const shift = dot(weights, mix(meansOf(recent), 1, meansOf(latest), -1));
  return interceptFor(scoresOf(sample, weights), sample.weights, baseRateOf(recent)) - shift;
}

/** One Newton step on a cohort. */
export function learnLinear(
  state: LinearState | null,
  sample: Sample,
  { inputNames, horizonDays, settings }: LearnerOptions,
  { ofWeights, ofLevel }: HalfLives,
): LinearState {
  const halfLives = halfLivesOf(settings.forgetting, horizonDays, ofWeights);
  if (sample.labels.length === 0) return state ?? emptyState(inputNames, halfLives);
  const latest = populationOf(sample);
  const past = state ? withInputs(state, inputNames, latest) : emptyState(inputNames, halfLives);

  const daysSinceLast = daysBetween(past.day, sample.day, horizonDays);
  const kept = fadeOver(daysSinceLast, paceOf(horizonDays));
  const steadiness = Math.min(1, past.recent.positives / horizonDays / STEADY_POSITIVES);
  const recent = fadeInto(past.recent, kept ** (steadiness / ofLevel), latest);
  const baseRate = baseRateOf(recent);
  const classWeight = classWeightOf(settings.classWeight, baseRate);
  const scales = variancesOf(recent).map((variance) => variance + VARIANCE_FLOOR);
  const { tuning, blend } = tune(tuningFor(past.tuning, halfLives, inputNames.length), {
    daysSinceLast,
    horizonDays,
    loss: lossOf(sample, classWeight, past.model.weights, scales),
    scales,
  });
  const intercept = calibratedIntercept(sample, blend.weights, latest, recent);
  return {
    day: sample.day,
    positivesSeen: Math.max(sample.positives, past.positivesSeen + (sample.positives * daysSinceLast) / horizonDays),
    negativesSeen: Math.max(sample.negatives, past.negativesSeen),
    latest,
    before: fadeInto(past.before, kept, past.latest),
    recent,
    tuning,
    model: { inputNames, intercept, ...blend, typical: mediansOf(sample), baseRate, classWeight },
  };
}
