import { z } from 'zod';
import type { Target } from '../../core/business/targets.js';
import { ownSideTargets, perSideTarget } from '../../core/business/targets.js';
import { alertAdviceOf, capacityText, describeAlertRule } from '../../core/evaluation/alerts.js';
import { intervalSchema, type Judgement, judge, judgementSchema } from '../../core/evaluation/judgement.js';
import { cautionOf, comparisonOf } from '../../core/evaluation/verdicts.js';
import { calibrationDriftOf, inputDriftOf } from '../../core/model/online/drift.js';
import { weightsOf } from '../../core/model/online/score.js';
import { isoDate } from '../../support/time.js';
import type { Engine } from '../engine.js';
import type { CohortResult } from '../records/cohort-result.js';
import { readCoreLearning } from '../records/learning.js';
import { riskSchema } from '../records/messages.js';
import type { Series } from '../records/observations.js';
import { servedSeries, targetOf } from '../records/observations.js';
import { alertRuleOf } from '../records/outputs.js';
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
  quality: judgementSchema.describe('Of the risks recorded at the time, over the latest labelled days'),
  caution: z.string().nullable().describe('Why to distrust the quality. Null when enough people are behind it.'),
});

export const modelReportSchema = z
  .object({
    version: z.int().nullable().describe('The version that serves; null while warming up'),
    info: versionInfoSchema.nullable(),
    pinned: z.boolean(),
    onlineVersion: z.int().nullable().describe("The learner's latest version, which serves unless another is pinned"),
    horizonDays: z.int(),
    alertThreshold: riskSchema.describe('Not used while there is an alertTop'),
    alertTop: z.string().nullable().describe('The count or share of users who get an alert, if alerts go by capacity'),
    alertRule: z.string().describe('Who gets an alert, in words. Precision, recall and F1 are for this rule.'),
    alertAdvice: z.string().nullable().describe('Says so if the threshold catches under a twentieth of the leavers'),
    ...weightsSchema.shape,
    learning: learningStatusSchema,
    cohorts: z
      .array(
        z.object({
          day: z.iso.date(),
          users: z.int(),
          cancellations: z.int(),
          rocAuc: z.number().nullable(),
          rocAucInterval: intervalSchema,
          meanRisk: z.number().nullable(),
          leavers: z.int().describe('The cancellations of users who had a risk, on which rocAuc rests'),
          rate: z.number().nullable().describe('The share of those users who cancelled, to compare with meanRisk'),
          rateInterval: intervalSchema,
        }),
      )
      .describe('The labelled days behind the quality, oldest first'),
    drift: z.object({
      inputs: z.array(z.object({ input: z.string(), score: z.number() })).describe('Highest first'),
      calibration: z.number().nullable().describe('Log of mean risk ÷ true rate over the latest 7 labelled days'),
      calibrationInterval: intervalSchema,
      leavers: z.int().describe('At least this many separate outcomes are behind the calibration'),
    }),
    ...perSideTarget(() => weightsSchema.optional().describe('If the config has this target')),
    challenger: z
      .object({
        version: z.int(),
        promoted: z.boolean(),
        quality: judgementSchema,
        onlineQuality: judgementSchema.describe("The logistic model's, on the same days"),
        verdict: z.string().describe('Which of the two ranks better, or why that is not known'),
      })
      .nullable(),
  })
  .describe('The serving model and its rolling quality');
export type ModelReport = z.infer<typeof modelReportSchema>;

const CALIBRATION_COHORTS = 7;

function calibrationOf(recent: Judgement): Omit<ModelReport['drift'], 'inputs'> {
  const [high, low] = (recent.intervals.baseRate ?? []).map((baseRate) => calibrationDriftOf({ ...recent, baseRate }));
  return {
    calibration: calibrationDriftOf(recent),
    calibrationInterval: typeof low === 'number' && typeof high === 'number' ? [low, high] : null,
    leavers: recent.leavers,
  };
}

export async function viewModel({ context }: Engine): Promise<ModelReport> {
  const { store, identity } = context;
  const { targets } = context.rules;
  const rule = alertRuleOf(context);
  const scorer = await context.scorers.refresh();
  const { version, scoring } = scorer;
  const [learning, [info]] = await Promise.all([
    readCoreLearning(store),
    readVersionInfos(store, version === null ? [] : [version]),
  ]);
  const cohorts = await readCohorts(store, learning);
  const qualityOver = (results: CohortResult[], series: Series): Judgement =>
    judge(
      results.map(({ day, tallies }) => ({ day, tally: tallies[series] })),
      // The same people fall silent again and again, so any two days may share them.
      targets[targetOf(series)].outcome === 'silent' ? Infinity : identity.horizonDays,
      rule,
    );
  const describe = (target: Target) => {
    const model = scorer.models[target];
    const quality = qualityOver(cohorts, servedSeries(target));
    return {
      ...(model?.logistic ? weightsOf(model.logistic) : { intercept: null, weights: {} }),
      unscoredReason: model ? null : warmUpOf(scorer, target),
      quality,
      caution: cautionOf(quality, targets[target].words.past),
    };
  };
  const { challenger } = scoring;
  // Only the days that both have scored.
  const contested = cohorts.filter(
    ({ day, tallies }) =>
      day >= (challenger?.firstDay ?? Infinity) && tallies.online.risk > 0 && tallies.challenger.risk > 0,
  );
  const [quality, onlineQuality] = [qualityOver(contested, 'challenger'), qualityOver(contested, 'online')];
  const churn = describe('churn');
  const { past } = targets.churn.words;

  return {
    version,
    info: info ?? null,
    pinned: scoring.pinned !== null,
    onlineVersion: scoring.online,
    horizonDays: identity.horizonDays,
    alertThreshold: rule.alertThreshold,
    alertTop: rule.alertTop ? capacityText(rule.alertTop) : null,
    alertRule: describeAlertRule(rule),
    alertAdvice: alertAdviceOf(churn.quality, rule),
    ...churn,
    learning: await viewLearning(context),
    cohorts: cohorts.map((cohort) => {
      const { day, users, cancellations } = cohort;
      const { rocAuc, meanRisk, leavers, baseRate: rate, intervals } = qualityOver([cohort], 'served');
      const { rocAuc: rocAucInterval, baseRate: rateInterval } = intervals;
      return { day: isoDate(day), users, cancellations, rocAuc, rocAucInterval, meanRisk, leavers, rate, rateInterval };
    }),
    drift: {
      inputs: inputDriftOf(learning.churn),
      ...calibrationOf(qualityOver(cohorts.slice(-CALIBRATION_COHORTS), 'served')),
    },
    ...ownSideTargets(identity.definitions, describe),
    challenger: challenger && {
      version: challenger.version,
      promoted: scoring.pinned === challenger.version,
      quality,
      onlineQuality,
      verdict: comparisonOf(quality, onlineQuality, past),
    },
  };
}
