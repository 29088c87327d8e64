import { z } from 'zod';
import { type AlertRule, alertQualityOf, placesIn } from './alerts.js';
import { type DailyTally, type Evidence, evidenceOf } from './evidence.js';
import { mapInterval, normalInterval, rocAucInterval, shareInterval } from './intervals.js';
import { type Quality, qualityOf, qualitySchema } from './quality.js';
import { brierSkillVariance, logLossVariance } from './score-variances.js';
import { type Band, fallingBands, mergeQualityTallies, type QualityTally, topOf } from './tally.js';
import { ENOUGH_TO_JUDGE, isTooEarly } from './verdicts.js';

export const intervalSchema = z.tuple([z.number(), z.number()]).nullable().describe('95%: low, then high');

const { calibration, lift } = qualitySchema.shape;
const whenJudged = intervalSchema.describe('95%. Null while it is too early.');

export const judgementSchema = qualitySchema.extend({
  days: z.int().describe('The labelled days that have observations'),
  users: z.int().describe('At least this many different users were observed'),
  leavers: z.int().describe('At least this many separate outcomes, such as cancellations, are behind the positives'),
  tooEarly: z.boolean().describe(`Fewer than ${ENOUGH_TO_JUDGE} left, or fewer stayed: too few to judge a model by`),
  intervals: z
    .object({
      baseRate: intervalSchema,
      rocAuc: intervalSchema,
      prAuc: intervalSchema,
      logLoss: whenJudged,
      brierSkill: whenJudged,
      topDecileLift: intervalSchema,
      precision: intervalSchema,
      recall: intervalSchema,
      f1: intervalSchema,
    })
    .describe('They allow for a user counting on many days'),
  calibration: z
    .array(calibration.element.extend({ positives: z.number(), interval: intervalSchema.describe('95%, of rate') }))
    .describe(calibration.description ?? ''),
  lift: z
    .array(lift.element.extend({ interval: intervalSchema.describe('95%, of lift') }))
    .describe(lift.description ?? ''),
});

/** Quality, with the people behind it and how far chance may have moved each figure. */
export type Judgement = z.infer<typeof judgementSchema>;

/** A share of the rows holds at most all of the positives, and at most nothing but positives. */
function liftsOf({ lift, positives, observations }: Quality, { repeatsAmong }: Evidence): Judgement['lift'] {
  const baseRate = positives / observations;
  // The positives are drawn from the rows without replacement, which matters when most rows are positives.
  const trials = (share: number): number =>
    positives / repeatsAmong(share * observations) / Math.max(0.01, 1 - baseRate);
  return lift.map((point) => ({
    ...point,
    interval:
      point.share === 1
        ? [1, 1]
        : mapInterval(shareInterval(point.captured, trials(point.share)), (end) =>
            Math.min(end / point.share, 1 / baseRate),
          ),
  }));
}

function alertsIn(tally: QualityTally, { alertThreshold, alertTop }: AlertRule): number {
  if (alertTop) return placesIn(alertTop, topOf(tally).observations);
  return fallingBands(tally).reduce((alerts, { risk, count }) => alerts + (risk >= alertThreshold ? count : 0), 0);
}

function alertIntervals({ recall, precision, positives }: Quality, alerts: number, evidence: Evidence) {
  const repeats = evidence.repeatsAmong(alerts);
  const hits = (recall ?? 0) * positives;
  // F1 rises with the hits' share of the rows that were alerted or positive.
  const either = alerts + positives - hits;
  return {
    precision: shareInterval(precision, alerts / repeats),
    recall: shareInterval(recall, positives / repeats),
    f1: mapInterval(shareInterval(hits / either, either / repeats), (share) => (2 * share) / (1 + share)),
  };
}

function scoreIntervals({ logLoss, brierSkill }: Quality, bands: Band[], evidence: Evidence) {
  return {
    logLoss: logLoss === null ? null : normalInterval(logLoss, logLossVariance(bands, evidence)),
    brierSkill: brierSkill === null ? null : normalInterval(brierSkill, brierSkillVariance(bands, evidence)),
  };
}

/** `spanDays` is on how many days one person can be a positive. The days must be in rising order. */
export function judge(tallies: DailyTally[], spanDays: number, rule: AlertRule): Judgement {
  const daily = tallies.map(({ tally }) => tally);
  const merged = mergeQualityTallies(daily);
  const quality = { ...qualityOf(merged, rule.alertThreshold), ...alertQualityOf(daily, rule) };
  const alerts = daily.reduce((total, tally) => total + alertsIn(tally, rule), 0);
  const evidence = evidenceOf(tallies, spanDays);
  const { repeats, days, users, leavers } = evidence;
  const { observations, positives } = quality;
  const stayers = (observations - positives) / days;
  const tooEarly = isTooEarly(leavers, stayers);
  const lift = liftsOf(quality, evidence);
  return {
    ...quality,
    days,
    users,
    leavers,
    tooEarly,
    intervals: {
      baseRate: shareInterval(quality.baseRate, observations / repeats),
      rocAuc: rocAucInterval(quality.rocAuc, positives / repeats, stayers),
      prAuc: shareInterval(quality.prAuc, positives / repeats),
      ...(tooEarly ? { logLoss: null, brierSkill: null } : scoreIntervals(quality, fallingBands(merged), evidence)),
      topDecileLift: lift.find(({ share }) => share === 0.1)?.interval ?? null,
      ...alertIntervals(quality, alerts, evidence),
    },
    calibration: quality.calibration.map((group) => ({
      ...group,
      positives: Math.round(group.rate * group.observations),
      interval: shareInterval(group.rate, group.observations / evidence.repeatsAmong(group.observations)),
    })),
    lift,
  };
}
