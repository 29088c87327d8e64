import { z } from 'zod';
import { refuseNewerFormat } from '../common/errors.js';
import { expandLoss, fitLogistic, interceptFor, scoresOf } from './logistic.js';
import { fadeInto, meansOf, mediansOf, nobody, populationOf, populationSchema, variancesOf } from './population.js';
import { dot, flatQuadratic, mix, type Quadratic, zeros } from './quadratic.js';
import { type Cohort, type Sample, sampleOf } from './sample.js';
import type { LearnerSettings } from './settings.js';
import { fadeOver, firstPenalty, tune, tuningFor, tuningSchema } from './tuning.js';

export type { Cohort };

const STATE_FORMAT = 1;
const MIN_OF_EACH_CLASS = 5;
const VARIANCE_FLOOR = 0.05;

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

export const learnerStateSchema = z.object({
  format: z.int(),
  /** Of the latest cohort that had anyone in it. */
  day: z.int().nullable(),
  /** Estimates of how many different users of each class have been seen. */
  positivesSeen: z.number(),
  negativesSeen: z.number(),
  latest: populationSchema,
  recent: populationSchema,
  tuning: tuningSchema,
  model: logisticModelSchema,
});
export type LearnerState = z.infer<typeof learnerStateSchema>;

export interface LearnerOptions {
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
    recent: nobody(width),
    tuning: tuningFor(undefined, settings.forgetting, horizonDays, width),
    model: { inputNames, ...untrained, halfLifeDays: null },
  };
}

/** The cohort's class-weighted loss, rescaled so that it holds as much information as the unweighted one. */
function lossOf(sample: Sample, classWeight: number, weights: number[], scales: number[]): Quadratic {
  const { positives, negatives, labels } = sample;
  if (positives === 0 || negatives === 0) return flatQuadratic(sample.width);
  const rescale = (negatives + classWeight * positives) / (classWeight * (negatives + positives));
  const data = {
    ...sample,
    weights: sample.weights.map((weight, row) => weight * rescale * (labels[row] ? classWeight : 1)),
  };
  const isFirst = weights.every((weight) => weight === 0);
  return expandLoss(data, isFirst ? fitLogistic(data, { prior: firstPenalty(scales) }).weights : weights);
}

/** Learns one labelled cohort. It changes neither argument. A state made for other inputs is started afresh. */
export function learn(state: LearnerState | null, cohort: Cohort, options: LearnerOptions): LearnerState {
  const { inputNames, horizonDays, settings } = options;
  if (state) refuseNewerFormat("The learner's state", state.format, STATE_FORMAT);
  const past = state && String(state.model.inputNames) === String(inputNames) ? state : emptyState(options);
  const sample = sampleOf(cohort, inputNames.length);
  if (sample.labels.length === 0) return past;

  const daysSinceLast = past.day === null ? horizonDays : Math.max(1, cohort.day - past.day);
  const latest = populationOf(sample);
  const recent = fadeInto(past.recent, fadeOver(daysSinceLast, Math.max(7, horizonDays)), latest);
  const baseRate = (recent.positives + 0.5) / (recent.users + 1);
  const classWeight =
    settings.classWeight === 'balanced'
      ? (1 - baseRate) / baseRate
      : settings.classWeight === 'none'
        ? 1
        : settings.classWeight;
  const scales = variancesOf(recent).map((variance) => variance + VARIANCE_FLOOR);
  const { tuning, blend } = tune(tuningFor(past.tuning, settings.forgetting, horizonDays, inputNames.length), {
    day: cohort.day,
    daysSinceLast,
    horizonDays,
    loss: lossOf(sample, classWeight, past.model.weights, scales),
    scales,
  });
  const shift = dot(blend.weights, mix(meansOf(recent), 1, meansOf(latest), -1));
  const intercept = interceptFor(scoresOf(sample, blend.weights), sample.weights, baseRate) - shift;
  return {
    format: STATE_FORMAT,
    day: cohort.day,
    positivesSeen: Math.max(
      sample.positives,
      past.positivesSeen + sample.positives * Math.min(1, daysSinceLast / horizonDays),
    ),
    negativesSeen: Math.max(sample.negatives, past.negativesSeen),
    latest,
    recent,
    tuning,
    model: { inputNames, intercept, ...blend, typical: mediansOf(sample), baseRate, classWeight },
  };
}

/** Null while warming up. */
export function modelOf(state: LearnerState | null): LogisticModel | null {
  return state && Math.min(state.positivesSeen, state.negativesSeen) >= MIN_OF_EACH_CLASS ? state.model : null;
}

/** Why `modelOf` is null. */
export function warmUpReason(state: LearnerState | null): string {
  if (state === null || state.day === null) {
    return 'The model is warming up: no day has been followed for a whole horizon yet, so no outcome is known.';
  }
  const [seen, kind] =
    state.positivesSeen < MIN_OF_EACH_CLASS ? [state.positivesSeen, 'left'] : [state.negativesSeen, 'stayed'];
  return `The model is warming up: it needs ${MIN_OF_EACH_CLASS} users who ${kind}, and has learned from about ${Math.floor(seen)}.`;
}
