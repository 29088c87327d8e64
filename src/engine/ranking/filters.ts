import { z } from 'zod';
import { LEVEL } from '../../core/business/definitions.js';
import { TARGETS, targetsOf } from '../../core/business/targets.js';
import { ChurnstreamError } from '../../support/errors.js';
import type { Context } from '../context.js';
import type { SegmentValue } from '../records/listing.js';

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

/** The place of an attribute, or of the level, in a listing. `label` says where the name was written. */
export function segmentPlace({ listingScheme: { names } }: Context, name: string, label: string): number {
  if (names.includes(name)) return names.indexOf(name);
  const known = names.join(', ') || 'none';
  throw new ChurnstreamError('bad_input', `${label}: there is no such attribute. The config has ${known}.`);
}

/** Passed by a user who has any of these values at that place. */
export interface SegmentFilter {
  place: number;
  values: SegmentValue[];
}

/** An address cannot tell the text "5" from the number, so either will do. */
function spellingsOf(asked: SegmentValue): SegmentValue[] {
  if (asked === null) return [null];
  const text = String(asked);
  return text.trim() === '' || Number.isNaN(Number(text)) ? [text] : [text, Number(text) + 0];
}

export function segmentFiltersOf(context: Context, { level, attributes = {} }: Filters): SegmentFilter[] {
  if (level && !context.rules.definitions.parts.includes(LEVEL))
    throw new ChurnstreamError('bad_input', 'level: the config has none');
  return [...Object.entries(attributes), ...(level ? [[LEVEL, level] as const] : [])].map(([name, value]) => ({
    place: segmentPlace(context, name, `attribute.${name}`),
    values: spellingsOf(value),
  }));
}

export function refuseUnknownOrder({ rules: { definitions } }: Context, { target, sort }: Selection): void {
  if (!targetsOf(definitions).includes(target))
    throw new ChurnstreamError('bad_input', `target: expected ${targetsOf(definitions).join(' or ')}`);
  if (sort !== 'revenue') return;
  if (definitions.revenue === null)
    throw new ChurnstreamError('bad_input', 'sort: the config has no `revenue`, the attribute with a monthly amount');
  if (target !== 'churn') throw new ChurnstreamError('bad_input', 'sort: only the risk of churn is ranked by revenue');
}
