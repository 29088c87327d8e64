import { z } from 'zod';
import { selectionSchema } from '../ranking/filters.js';
import { riskSchema, timeSchema } from '../records/messages.js';
import { stakeSchema } from './segments.js';

export const audienceQuerySchema = selectionSchema.omit({ target: true }).extend({
  top: z.coerce.number().int().min(1).optional().describe('A size to give as well as the usual ones'),
});
export type AudienceQuery = z.output<typeof audienceQuerySchema>;

const sizeSchema = z.object({
  top: z.int().describe('How many are contacted, from the top of the ranking'),
  lowestRisk: riskSchema,
  expectedLeavers: z.number().describe('Among them, within the horizon'),
  shareOfLeavers: z.number().describe("Of the total's expected leavers"),
  revenueAtRisk: z.number().nullable(),
  reached: z.array(z.number()).describe('For each of `pastWeeks`, the leavers who were in a top of this size'),
});

export const audienceSchema = z
  .object({
    total: stakeSchema.describe('Everybody who passes the filters'),
    sizes: z.array(sizeSchema).describe('Rising by about a tenth each, to everybody or 100,000'),
    pastWeeks: z
      .array(z.object({ day: z.iso.date(), users: z.int(), leavers: z.int() }))
      .describe('Rankings of the past whose outcome is known, a week apart, oldest first'),
    noPastReason: z.string().nullable().describe('Why there are no pastWeeks'),
    horizonDays: z.int(),
    asOf: timeSchema.nullable(),
    unscoredReason: z.string().nullable().describe('Why nobody is ranked yet'),
  })
  .describe('How many leavers an audience of each size should reach, and would have reached');
export type Audience = z.infer<typeof audienceSchema>;
