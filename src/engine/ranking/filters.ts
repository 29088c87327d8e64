import { z } from 'zod';
import { TARGETS } from '../../core/business/targets.js';

/** Chooses users from the ranking. Segments, audiences and campaigns take the same. */
export const filtersSchema = z.object({
  minRisk: z.coerce.number().min(0).max(1).optional(),
  maxRisk: z.coerce.number().min(0).max(1).optional(),
  level: z.enum(['free', 'paid']).optional(),
  activeWithinDays: z.coerce.number().min(0).optional().describe('Only users with an event this recently'),
  search: z.string().optional().describe('Only ids that contain this, in any case'),
  attributes: z
    .record(z.string(), z.union([z.string(), z.number(), z.null()]))
    .optional()
    .describe('Only users with these values. Null asks for those who have none.'),
});
export type Filters = z.output<typeof filtersSchema>;

/** Some users in an order. */
export const selectionSchema = filtersSchema.extend({
  target: z.enum(TARGETS).default('churn'),
  sort: z.enum(['risk', 'revenue']).default('risk').describe('`revenue` orders by risk × revenue'),
});
export type Selection = z.output<typeof selectionSchema>;
