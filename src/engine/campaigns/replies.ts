import { z } from 'zod';
import { filtersSchema, selectionSchema } from '../ranking/filters.js';
import { riskSchema, timeSchema } from '../records/messages.js';

export const MOST_MEMBERS = 1_000_000;
export const DEFAULT_HOLDOUT = 0.2;
export const CAMPAIGN_ID = /^[1-9]\d{0,8}$/;

const SHARE = 'expected a share above 0 and below 1, such as 0.2, since an effect needs both groups';

/** Strict, since a misspelt filter would contact the wrong people. */
export const planRequestSchema = z.strictObject({
  top: z.coerce
    .number({ error: 'expected a number of users' })
    .int()
    .min(2, 'expected at least 2 users, one for each group')
    .max(MOST_MEMBERS)
    .describe('How many users to take from the top of the ranking, the holdout included'),
  holdout: z.coerce
    .number({ error: SHARE })
    .gt(0, SHARE)
    .lt(1, SHARE)
    .default(DEFAULT_HOLDOUT)
    .describe('The share of them who are left alone, for comparison'),
  ...filtersSchema.shape,
  sort: selectionSchema.shape.sort,
  target: z.literal('churn', { error: 'a campaign measures churn, so it chooses by that risk' }).default('churn'),
});
export type PlanRequest = z.output<typeof planRequestSchema>;

export const campaignRequestSchema = planRequestSchema.extend({
  name: z.string().trim().min(1).max(200),
  send: z.boolean().default(false).describe('Also send the treated group to the webhook'),
});
export type CampaignRequest = z.output<typeof campaignRequestSchema>;

const detectableSchema = z
  .object({
    expectedRate: riskSchema.describe('The share who should leave if nothing is done: their mean risk'),
    effect: z.number().nullable().describe('A fall in that rate. Null if even saving everybody would not show.'),
    sentence: z.string(),
  })
  .describe('The smallest effect that groups of this size would show 4 times in 5');
export type Detectable = z.infer<typeof detectableSchema>;

const sharedFields = {
  horizonDays: z.int(),
  skipped: z.int().describe('Users who were passed over because they were in a running campaign'),
  detectable: detectableSchema,
  warnings: z.array(z.string()).describe('What could make the result mislead, in plain words'),
};

export const campaignPlanSchema = z
  .object({
    treated: z.object({ users: z.int() }),
    holdout: z.object({ users: z.int() }),
    ...sharedFields,
    canSend: z.boolean().describe('Whether a worker has a webhook'),
  })
  .describe('What a campaign would be if it were made now');
export type CampaignPlan = z.infer<typeof campaignPlanSchema>;

const groupSchema = z.object({
  users: z.int(),
  left: z.int().describe('Between startsAt and endsAt, as far as is known'),
});
export type Group = z.infer<typeof groupSchema>;

const intervalSchema = z.object({ estimate: z.number(), low: z.number(), high: z.number() });
export type Interval = z.infer<typeof intervalSchema>;

export const campaignSchema = z
  .object({
    id: z.int(),
    name: z.string(),
    status: z
      .enum(['running', 'waiting', 'complete'])
      .describe('`waiting`: the horizon has passed, but cancellations may still be on their way'),
    createdAt: timeSchema.describe('By the wall clock'),
    startsAt: timeSchema.describe('In event time, as are endsAt and readyAt'),
    endsAt: timeSchema.describe('A horizon later. Until then the holdout gets no alerts.'),
    readyAt: timeSchema.describe('How far events must have come for the effect to be given'),
    selection: selectionSchema.describe('The filters and the order that chose its users'),
    treated: groupSchema,
    holdout: groupSchema,
    effect: intervalSchema
      .nullable()
      .describe("The holdout's churn rate less the treated one's, with a 95% interval. Null until it is complete."),
    verdict: z.enum(['helped', 'harmed', 'unclear']).nullable().describe('`unclear` if the interval holds 0'),
    summary: z.string().describe('The result in plain words, or why there is none yet and when to come back'),
    customersSaved: intervalSchema.nullable().describe('The effect × the treated users'),
    revenueSaved: intervalSchema
      .nullable()
      .describe("Those customers × a leaver's expected monthly revenue, if the config names `revenue`"),
    erased: z.int().describe('Members who have been erased since. They still count.'),
    sentAt: timeSchema.nullable().describe('When the treated group was queued for the webhook'),
    canSend: z.boolean().describe('Whether it is running, is not sent yet, and a worker has a webhook'),
    ...sharedFields,
  })
  .describe('A frozen audience, split at random, and what came of it');
export type Campaign = z.infer<typeof campaignSchema>;

export const campaignListSchema = z.object({ campaigns: z.array(campaignSchema).describe('Newest first') });
export type CampaignList = z.infer<typeof campaignListSchema>;
