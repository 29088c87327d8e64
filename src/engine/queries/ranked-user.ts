import { z } from 'zod';
import { LEVEL } from '../../core/business/definitions.js';
import { daysSilent, hasBeenActive } from '../../core/features/summary.js';
import { topReasons } from '../../core/model/top-reasons.js';
import { isoTime } from '../../support/time.js';
import type { Engine } from '../engine.js';
import type { Scorer } from '../models/scorer.js';
import type { Selection } from '../ranking/filters.js';
import { type Listing, revenueOf } from '../records/listing.js';
import { isHeldOut } from '../records/memberships.js';
import { riskSchema, timeSchema } from '../records/messages.js';
import type { UserRecord } from '../records/user-record.js';
import { turnTaker } from '../thread-turns.js';
import { listingOf } from '../users/listings.js';
import { currentSummary } from '../users/summaries.js';
import { heldOutSchema, readUsers, scoresOf } from './user.js';

export const rankedUserSchema = z.object({
  userId: z.string(),
  risk: riskSchema,
  mainReason: z.string().nullable().describe('What raises the risk most, if anything does'),
  reasons: z.array(z.string()).describe('Up to three things that raise the risk'),
  revenueAtRisk: z.number().nullable().optional().describe('Risk × monthly revenue, if the config names `revenue`'),
  heldOut: heldOutSchema,
  level: z.enum(['free', 'paid']).nullable().optional().describe('If the config has levels'),
  attributes: z
    .record(z.string(), z.union([z.string(), z.number(), z.null()]))
    .optional()
    .describe('If the config has any'),
  lastEventAt: timeSchema.nullable().describe('Null for a user with passive events alone'),
  daysSinceLastEvent: z.number().nullable(),
  scoredAt: timeSchema,
});
export type RankedUser = z.infer<typeof rankedUserSchema>;

function rankedUser(
  { context, clock }: Engine,
  scorer: Scorer,
  userId: string,
  record: UserRecord,
  { target, minRisk = 0, maxRisk = 1 }: Selection,
): RankedUser | null {
  // The stored risk, which the order is by. It differs from the user's own page only while a sweep is under way.
  const risk = record.risks[target];
  if (risk === null || risk < minRisk || risk > maxRisk) return null;
  const summary = currentSummary(context, record.profile, clock?.now ?? null);
  const { live, scoreFor } = scoresOf(context, scorer, record);
  // A period or a grace has run out a moment ago.
  if (!summary || live.status === 'cancelled') return null;
  const { parts, attributes } = context.rules.definitions;
  // The segments that the filters and the sums go by.
  const isListed = record.listing?.scheme.id === context.listingScheme.id;
  const listing = (isListed ? record.listing : listingOf(context, record, live.scoredAt)) as Listing;
  const revenue = revenueOf(listing);
  const reasons = topReasons(scoreFor(target).reasons);
  const wasActive = hasBeenActive(summary);
  return {
    userId,
    risk,
    mainReason: reasons[0] ?? null,
    reasons,
    ...(listing.scheme.revenueAt >= 0 && { revenueAtRisk: revenue === null ? null : risk * revenue }),
    heldOut: isHeldOut(record.memberships, clock?.now ?? live.scoredAt),
    ...(parts.includes(LEVEL) && { level: listing.values.at(-1) as RankedUser['level'] }),
    ...(attributes.length > 0 && {
      attributes: Object.fromEntries(attributes.map((name, i) => [name, listing.values[i]])),
    }),
    lastEventAt: wasActive ? isoTime(summary.lastTs) : null,
    daysSinceLastEvent: wasActive ? daysSilent(summary) : null,
    scoredAt: isoTime(live.scoredAt),
  };
}

/** The ranking's rows for these users, without any who have left it since their ids were read. */
export async function describeRanked(engine: Engine, userIds: string[], selection: Selection): Promise<RankedUser[]> {
  const { records, scorer } = await readUsers(engine.context, userIds, 0);
  const shareThread = turnTaker();
  const users: RankedUser[] = [];
  for (const [i, record] of records.entries()) {
    const user = record && rankedUser(engine, scorer, userIds[i], record, selection);
    if (user) users.push(user);
    await shareThread();
  }
  return users;
}
