import { z } from 'zod';
import type { Definitions } from '../../core/business/definitions.js';
import { TARGETS, targetsOf } from '../../core/business/targets.js';
import { levelOf } from '../../core/features/catalog.js';
import { hasBeenActive } from '../../core/features/summary.js';
import { topReasons } from '../../core/model/top-reasons.js';
import { mergedRange } from '../../store/scan.js';
import { ChurnstreamError } from '../../support/errors.js';
import { DAY_MS, isoTime } from '../../support/time.js';
import type { Engine } from '../engine.js';
import type { Scorer } from '../models/scorer.js';
import { selectionSchema } from '../ranking/filters.js';
import { riskSchema, timeSchema } from '../records/messages.js';
import { rankedUserId, rankKey } from '../records/order-keys.js';
import type { UserRecord } from '../records/user-record.js';
import { turnTaker } from '../thread-turns.js';
import { currentSummary } from '../users/summaries.js';
import { readUsers, scoresOf, warmUpOf } from './user.js';

export const MAX_PAGE = 1000;

export const rankingQuerySchema = selectionSchema.extend({
  limit: z.coerce
    .number()
    .int()
    .min(1)
    .default(100)
    .describe(`Users in a page; more than ${MAX_PAGE} gives ${MAX_PAGE}`),
  cursor: z.string().optional().describe('The nextCursor of the page before'),
});
export type RankingQuery = z.output<typeof rankingQuerySchema>;

const rankedUserSchema = z.object({
  userId: z.string(),
  risk: riskSchema,
  mainReason: z.string().nullable().describe('What raises the risk most, if anything does'),
  reasons: z.array(z.string()).describe('Up to three things that raise the risk, strongest first'),
  revenueAtRisk: z.number().nullable().optional().describe('Risk × monthly revenue, if the config names `revenue`'),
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

export const rankingSchema = z
  .object({
    users: z.array(rankedUserSchema).describe('Highest risk first; equal risks by id'),
    nextCursor: z.string().nullable().describe('Null at the end. With a filter, a page can be short before then.'),
    target: z.enum(TARGETS),
    horizonDays: z.int(),
    asOf: timeSchema.nullable(),
    modelVersion: z.int().nullable(),
    unscoredReason: z.string().nullable().describe('Why nobody is ranked yet'),
  })
  .describe('Users by risk, without those who have cancelled');
export type Ranking = z.infer<typeof rankingSchema>;

/** A filter that matches few users would otherwise make one request read them all. */
const MAX_EXAMINED = 20_000;
const FILTERED_STEP = 500;

function decodeCursor(cursor: string): string {
  const member = Buffer.from(cursor, 'base64url').toString();
  if (/^[0-9a-f]{8}./s.test(member)) return member;
  throw new ChurnstreamError('bad_input', 'cursor: expected the nextCursor of an earlier page');
}

function refuseUnknownNames(definitions: Definitions, { target, level, attributes = {} }: RankingQuery): void {
  if (level && !definitions.parts.includes('level'))
    throw new ChurnstreamError('bad_input', 'level: the config has none');
  if (!targetsOf(definitions).includes(target))
    throw new ChurnstreamError('bad_input', `target: expected ${targetsOf(definitions).join(' or ')}`);
  const unknown = Object.keys(attributes).find((name) => !definitions.attributes.includes(name));
  if (unknown === undefined) return;
  const known = definitions.attributes.join(', ') || 'none';
  throw new ChurnstreamError('bad_input', `attribute.${unknown}: there is no such attribute. The config has ${known}.`);
}

const isSameValue = (held: string | number | null, asked: string | number | null): boolean =>
  held === (typeof held === 'number' ? Number(asked) : String(asked));

function rankedUser(
  { context, clock }: Engine,
  scorer: Scorer,
  userId: string,
  record: UserRecord,
  query: RankingQuery,
): RankedUser | null {
  // The stored risk, which the order is by. It differs from the user's own page only while a sweep is under way.
  const risk = record.risks[query.target];
  if (risk === null || risk < (query.minRisk ?? 0) || risk > (query.maxRisk ?? 1)) return null;
  const summary = currentSummary(context, record.profile, clock?.now ?? null);
  if (!summary) return null;
  const { parts, attributes: names } = context.rules.definitions;
  const level = levelOf(summary);
  const attributes = Object.fromEntries(names.map((name, i) => [name, summary.attributes[i]]));
  const daysSinceLastEvent = hasBeenActive(summary) ? Math.max(0, summary.asOf - summary.lastTs) / DAY_MS : null;
  if (query.level && level !== query.level) return null;
  if ((daysSinceLastEvent ?? Infinity) > (query.activeWithinDays ?? Infinity)) return null;
  if (Object.entries(query.attributes ?? {}).some(([name, value]) => !isSameValue(attributes[name], value)))
    return null;
  const { live, scoreFor } = scoresOf(context, scorer, record);
  // A period or a grace can run out between two midnights.
  if (live.status === 'cancelled') return null;
  const reasons = topReasons(scoreFor(query.target).reasons);
  return {
    userId,
    risk,
    mainReason: reasons[0] ?? null,
    reasons,
    ...(parts.includes('level') && { level }),
    ...(names.length > 0 && { attributes }),
    lastEventAt: daysSinceLastEvent === null ? null : isoTime(summary.lastTs),
    daysSinceLastEvent,
    scoredAt: isoTime(live.scoredAt),
  };
}

export async function viewRanking(engine: Engine, query: RankingQuery): Promise<Ranking> {
  const { context } = engine;
  const { target, minRisk, maxRisk } = query;
  const limit = Math.min(query.limit, MAX_PAGE);
  refuseUnknownNames(context.rules.definitions, query);
  const search = query.search?.toLowerCase() ?? '';
  const filtered = search !== '' || (query.level ?? query.activeWithinDays ?? query.attributes) !== undefined;
  const step = filtered ? Math.max(limit, FILTERED_STEP) : limit;
  const before = minRisk === undefined ? undefined : `${rankKey(minRisk)}\u{10ffff}`;
  let after = query.cursor ? decodeCursor(query.cursor) : maxRisk === undefined ? undefined : rankKey(maxRisk);

  const users: RankedUser[] = [];
  const listed = new Set<string>();
  const shareThread = turnTaker();
  let more = true;
  for (let examined = 0; more && users.length < limit && examined < MAX_EXAMINED; examined += step) {
    // One more than is used, to know whether the list goes on.
    const members = await mergedRange(context.store, context.shards, `${target}Rank`, {
      after,
      before,
      limit: step + 1,
    });
    const page = members.slice(0, step).map(({ member }) => member);
    const matching = page.filter((member) => rankedUserId(member).toLowerCase().includes(search));
    const { records, scorer } = await readUsers(context, matching.map(rankedUserId), 0);
    after = page.at(-1);
    for (const [i, record] of records.entries()) {
      const userId = rankedUserId(matching[i]);
      const user = record && !listed.has(userId) && rankedUser(engine, scorer, userId, record, query);
      listed.add(userId);
      await shareThread();
      if (!user || users.push(user) < limit) continue;
      after = matching[i];
      break;
    }
    more = after !== members.at(-1)?.member;
  }

  const scorer = context.scorers.current;
  return {
    // A user can be scored again between reading the index and reading their record.
    users: users.sort((a, b) => b.risk - a.risk),
    nextCursor: more && after !== undefined ? Buffer.from(after).toString('base64url') : null,
    target,
    horizonDays: context.identity.horizonDays,
    asOf: engine.clock && isoTime(engine.clock.now),
    modelVersion: scorer.version,
    unscoredReason: scorer.models[target] ? null : warmUpOf(scorer, target),
  };
}
