import { z } from 'zod';
import type { Context } from '../context.js';
import type { Engine } from '../engine.js';
import { filtersSchema } from '../ranking/filters.js';
import { stakesBy, totalStake } from '../ranking/totals.js';
import { segmentKey } from '../records/listing.js';
import { riskSchema } from '../records/messages.js';
import { type Stake, sumStakes } from '../records/stakes.js';
import { rankingStateOf, rankingStateSchema } from './ranking.js';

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
    ...rankingStateSchema.shape,
  })
  .describe('Where the risk of churn is concentrated');
export type Segments = z.infer<typeof segmentsSchema>;

export function describeStake({ listingScheme }: Context, stake: Stake): z.infer<typeof stakeSchema> {
  const { users, expectedLeavers, revenueAtRisk, usersWithRevenue } = stake;
  const hasRevenue = listingScheme.revenueAt >= 0;
  return {
    users,
    meanRisk: users > 0 ? expectedLeavers / users : null,
    expectedLeavers,
    revenueAtRisk: hasRevenue ? revenueAtRisk : null,
    usersWithoutRevenue: hasRevenue ? users - usersWithRevenue : null,
  };
}

export async function viewSegments(engine: Engine, query: SegmentsQuery): Promise<Segments> {
  const { context } = engine;
  const { by = null, limit } = query;
  const stakes = [...(by === null ? [] : await stakesBy(context, by, query))].sort(
    ([valueA, a], [valueB, b]) =>
      b.revenueAtRisk - a.revenueAtRisk ||
      b.expectedLeavers - a.expectedLeavers ||
      (segmentKey(valueA) < segmentKey(valueB) ? -1 : 1),
  );
  const sumOf = (some: typeof stakes): Stake => sumStakes(some.map(([, stake]) => stake));
  const others = stakes.slice(limit);
  return {
    by,
    segments: stakes.slice(0, limit).map(([value, stake]) => ({ value, ...describeStake(context, stake) })),
    others: others.length === 0 ? null : { segments: others.length, ...describeStake(context, sumOf(others)) },
    total: describeStake(context, by === null ? await totalStake(context, query) : sumOf(stakes)),
    ...rankingStateOf(engine),
  };
}
