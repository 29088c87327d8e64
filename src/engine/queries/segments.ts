import { z } from 'zod';
import { filtersSchema } from '../ranking/filters.js';
import { riskSchema, timeSchema } from '../records/messages.js';

export const segmentsQuerySchema = filtersSchema.extend({
  by: z.string().optional().describe('An attribute, or `level`. Without it there is only the total.'),
  limit: z.coerce.number().int().min(1).default(1000).describe('Segments to list. The rest are summed in `others`.'),
});
export type SegmentsQuery = z.output<typeof segmentsQuerySchema>;

export const stakeSchema = z.object({
  users: z.int().describe('Those in the ranking'),
  meanRisk: riskSchema.nullable(),
  expectedLeavers: z.number().describe('Within the horizon: the sum of their risks'),
  revenueAtRisk: z
    .number()
    .nullable()
    .describe('The sum of risk × monthly revenue. Null if the config names no `revenue`.'),
  usersWithoutRevenue: z.int().nullable().describe('They add nothing to revenueAtRisk'),
});

export const segmentsSchema = z
  .object({
    by: z.string().nullable(),
    segments: z
      .array(stakeSchema.extend({ value: z.union([z.string(), z.number(), z.null()]).describe('Null is "not known"') }))
      .describe('Most revenue at risk first, then most expected leavers'),
    others: stakeSchema.extend({ segments: z.int() }).nullable().describe('The segments beyond the limit'),
    total: stakeSchema,
    horizonDays: z.int(),
    asOf: timeSchema.nullable(),
    unscoredReason: z.string().nullable().describe('Why nobody is ranked yet'),
  })
  .describe('Where the risk of churn is concentrated');
export type Segments = z.infer<typeof segmentsSchema>;
