import { z } from 'zod';
import type { Target } from '../../core/business/targets.js';
import { ownSideTargets, perSideTarget } from '../../core/business/targets.js';
import { mergeQualityTallies, type Quality, qualityOf, qualitySchema } from '../../core/evaluation/quality.js';
import { calibrationDriftOf, inputDriftOf } from '../../core/model/online/drift.js';
import { weightsOf } from '../../core/model/online/score.js';
import { isoDate } from '../../support/time.js';
import type { Engine } from '../engine.js';
import type { CohortResult } from '../records/cohort-result.js';
import { readCoreLearning } from '../records/learning.js';
import { riskSchema } from '../records/messages.js';
import type { Series } from '../records/observations.js';
import { servedSeries } from '../records/observations.js';
import { readCohorts } from '../records/scoring.js';
import { readVersionInfos, versionInfoSchema } from '../records/versions.js';
import { learningStatusSchema, viewLearning } from './learning-status.js';
import { warmUpOf } from './user.js';

const weightsSchema = z.object({
  intercept: z.number().nullable(),
  weights: z
    .record(z.string(), z.number())
    .describe(
      'Log-odds for each unit of an input. `(trees)` is the sum of shallow trees over the others. Empty for a workbench model.',
    ),
  unscoredReason: z.string().nullable().describe('Why there is no model yet'),
  quality: qualitySchema.describe('Of the risks recorded at the time, over the latest labelled days'),
});

export const modelReportSchema = z
  .object({
    version: z.int().nullable().describe('The version that serves; null while warming up'),
    info: versionInfoSchema.nullable(),
    pinned: z.boolean(),
    onlineVersion: z.int().nullable().describe("The learner's latest version, which serves unless another is pinned"),
    horizonDays: z.int(),
    alertThreshold: riskSchema,
    ...weightsSchema.shape,
    learning: learningStatusSchema,
    cohorts: z
      .array(
        z.object({
          day: z.iso.date(),
          users: z.int(),
          cancellations: z.int(),
          rocAuc: z.number().nullable(),
          meanRisk: z.number().nullable(),
        }),
      )
      .describe('The labelled days behind the quality, oldest first'),
    drift: z.object({
      inputs: z.array(z.object({ input: z.string(), score: z.number() })).describe('Highest first'),
      calibration: z.number().nullable().describe('Log of mean risk ÷ true rate over the latest 7 labelled days'),
    }),
    ...perSideTarget(() => weightsSchema.optional().describe('If the config has this target')),
    challenger: z
      .object({
        version: z.int(),
        promoted: z.boolean(),
        quality: qualitySchema,
        onlineQuality: qualitySchema.describe("The logistic model's, on the same days"),
      })
      .nullable(),
  })
  .describe('The serving model and its rolling quality');
export type ModelReport = z.infer<typeof modelReportSchema>;

const CALIBRATION_COHORTS = 7;

export async function viewModel({ context }: Engine): Promise<ModelReport> {
  const { store, settings, identity } = context;
  const scorer = await context.scorers.refresh();
  const { version, scoring } = scorer;
  const [learning, [info]] = await Promise.all([
    readCoreLearning(store),
    readVersionInfos(store, version === null ? [] : [version]),
  ]);
  const cohorts = await readCohorts(store, learning);
  const qualityOver = (results: CohortResult[], series: Series): Quality =>
    qualityOf(mergeQualityTallies(results.map(({ tallies }) => tallies[series])), settings.alertThreshold);
  const describe = (target: Target) => {
    const model = scorer.models[target];
    return {
      ...(model?.logistic ? weightsOf(model.logistic) : { intercept: null, weights: {} }),
      unscoredReason: model ? null : warmUpOf(scorer, target),
      quality: qualityOver(cohorts, servedSeries(target)),
    };
  };
  const { challenger } = scoring;
  // Only the days that both have scored.
  const contested = cohorts.filter(
    ({ day, tallies }) =>
      day >= (challenger?.firstDay ?? Infinity) && tallies.online.risk > 0 && tallies.challenger.risk > 0,
  );

  return {
    version,
    info: info ?? null,
    pinned: scoring.pinned !== null,
    onlineVersion: scoring.online,
    horizonDays: identity.horizonDays,
    alertThreshold: settings.alertThreshold,
    ...describe('churn'),
    learning: await viewLearning(context),
    cohorts: cohorts.map((cohort) => {
      const { rocAuc, meanRisk } = qualityOver([cohort], 'served');
      return { day: isoDate(cohort.day), users: cohort.users, cancellations: cohort.cancellations, rocAuc, meanRisk };
    }),
    drift: {
      inputs: inputDriftOf(learning.churn),
      calibration: calibrationDriftOf(qualityOver(cohorts.slice(-CALIBRATION_COHORTS), 'served')),
    },
    ...ownSideTargets(identity.definitions, describe),
    challenger: challenger && {
      version: challenger.version,
      promoted: scoring.pinned === challenger.version,
      quality: qualityOver(contested, 'challenger'),
      onlineQuality: qualityOver(contested, 'online'),
    },
  };
}
