import { z } from 'zod';
import { CHURN_KINDS } from '../business/definitions.js';
import { PERIODS } from './periods.js';

const interval = {
  low: z.number().describe('The lower end of the 95% interval'),
  high: z.number().describe('The upper end of the 95% interval'),
};

const pointSchema = z.object({
  day: z.int().describe('Day 1 is the day of joining'),
  retained: z.number().describe('The share who had not left by the end of that day (Kaplan-Meier)'),
  ...interval,
  atRisk: z.int().describe('The users who were followed on that day'),
});
export type CurvePoint = z.infer<typeof pointSchema>;

const curveSchema = z.object({
  users: z.int(),
  left: z.int(),
  points: z
    .array(pointSchema)
    .describe('Empty with too few users. A curve that begins after day 0 is of those who had stayed until then.'),
});
export type Curve = z.infer<typeof curveSchema>;

const cohortSchema = z.object({ from: z.iso.date(), to: z.iso.date(), ...curveSchema.shape });
export type CohortCurve = z.infer<typeof cohortSchema>;

const segmentSchema = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('value'), value: z.union([z.string(), z.number()]) }),
  z.object({ kind: z.literal('range'), from: z.number(), to: z.number() }),
  z.object({ kind: z.enum(['others', 'unknown']) }),
]);
export type Segment = z.infer<typeof segmentSchema>;

const segmentCurveSchema = z.object({ segment: segmentSchema, ...curveSchema.shape });
export type SegmentCurve = z.infer<typeof segmentCurveSchema>;

const populationSchema = z.object({
  all: curveSchema,
  segments: z.array(segmentCurveSchema).describe('By the value at joining, or else the first that is kept'),
});
export type Population = z.infer<typeof populationSchema>;

const monthSchema = z.object({
  month: z.string().describe('Such as 2026-03'),
  from: z.iso.date(),
  to: z.iso.date(),
  partial: z.boolean().describe('Only the days `from` to `to` are counted, so the rate is not that of a whole month'),
  hasBlindDays: z.boolean().describe('Some departures may be missing'),
  users: z.int().describe('Those who were there at the start'),
  left: z.int().describe('Those of them who left, even if they came back'),
  rate: z.number(),
  ...interval,
  revenue: z
    .object({
      atStart: z.number(),
      lost: z.number().describe('What those who left paid at the start. Downgrades are not in it.'),
      rate: z.number().nullable(),
      usersWithout: z.int().describe('They have no revenue, and add nothing'),
      usersEstimated: z.int().describe('Their amount at the start is not kept, so their first one stands in'),
    })
    .nullable()
    .describe('Null if the config names no `revenue`'),
});
export type Month = z.infer<typeof monthSchema>;

const levelSchema = z.object({
  from: z.number(),
  to: z.number(),
  observations: z.int(),
  left: z.int(),
  rate: z.number().describe('The share who left within the horizon'),
  ...interval,
});
export type Level = z.infer<typeof levelSchema>;

const behaviourSchema = z.object({
  name: z.string(),
  unit: z.string(),
  meaning: z.string(),
  levels: z.array(levelSchema).describe('Of about equal size, lowest first. Equal values are never split.'),
  beyondChance: z.boolean().describe('Whether the rates differ by more than chance would make them'),
});
export type Behaviour = z.infer<typeof behaviourSchema>;

export const NOTE_TOPICS = ['all', 'months', 'curves', 'segments', 'behaviours'] as const;
const noteSchema = z.object({ about: z.enum(NOTE_TOPICS), text: z.string() });
export type Note = z.infer<typeof noteSchema>;

export const retentionSchema = z
  .object({
    churnOn: z.enum(CHURN_KINDS),
    horizonDays: z.int(),
    from: z.iso.date().nullable().describe('The first day on which we would have seen somebody leave'),
    to: z.iso.date().nullable().describe('The last day whose departures are complete. Null until there is one.'),
    users: z.int(),
    sampledUsers: z.int().nullable().describe('If set, every count and sum is of a random sample of this size'),
    months: z.array(monthSchema),
    cohortPeriod: z.enum(PERIODS),
    cohorts: z.array(cohortSchema).describe('Of those who joined from `from` on, oldest first'),
    by: z.string().nullable().describe('What the segments are of'),
    joined: populationSchema.describe('Users with a known joining date'),
    alreadyThere: populationSchema.describe('Users without one. Their day 1 is when they were first seen.'),
    byBehaviour: z.object({
      windowDays: z.int().describe('A behaviour is measured over so many days before a midnight'),
      midnights: z.array(z.iso.date()).describe('A horizon apart, so that no departure counts twice'),
      observations: z.int(),
      left: z.int(),
      behaviours: z.array(behaviourSchema).describe('The clearest difference between levels first'),
    }),
    notes: z.array(noteSchema).describe('What the figures leave out, and where they may be wrong'),
  })
  .describe('How long users stay, who leaves, and how many a month');
export type Retention = z.infer<typeof retentionSchema>;
