import { z } from 'zod';
import { TARGETS } from '../../core/business/targets.js';
import { mergedRange } from '../../store/scan.js';
import { ChurnstreamError } from '../../support/errors.js';
import { DAY_MS, isoTime } from '../../support/time.js';
import type { Engine } from '../engine.js';
import type { Scorer } from '../models/scorer.js';
import { riskSchema, timeSchema } from '../records/messages.js';
import { rankedUserId, rankKey } from '../records/order-keys.js';
import type { UserRecord } from '../records/user-record.js';
import { turnTaker } from '../thread-turns.js';
import { currentSummary } from '../users/summaries.js';
import { readUsers, scoresOf, warmUpOf } from './user.js';

export const MAX_PAGE = 1000;

export const rankingQuerySchema = z.object({
  target: z.enum(TARGETS).default('churn'),
  limit: z.coerce
    .number()
    .int()
    .min(1)
    .default(100)
    .describe(`Users in a page; more than ${MAX_PAGE} gives ${MAX_PAGE}`),
  cursor: z.string().optional().describe('The nextCursor of the page before'),
  minRisk: z.coerce.number().min(0).max(1).optional(),
  maxRisk: z.coerce.number().min(0).max(1).optional(),
  level: z.enum(['free', 'paid']).optional(),
  activeWithinDays: z.coerce.number().min(0).optional().describe('Only users with an event this recently'),
  search: z.string().optional().describe('Only ids that contain this, in any case'),
});
export type RankingQuery = z.output<typeof rankingQuerySchema>;

const rankedUserSchema = z.object({
  userId: z.string(),
  risk: riskSchema,
  mainReason: z.string().nullable().describe('What raises the risk most, if anything does'),
  level: z.enum(['free', 'paid']).nullable(),
  lastEventAt: timeSchema,
  daysSinceLastEvent: z.number(),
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
  const { paid, lastTs, asOf } = currentSummary(context, record.profile, clock?.now ?? null);
  const level = paid === null ? null : paid ? 'paid' : 'free';
  const daysSinceLastEvent = Math.max(0, asOf - lastTs) / DAY_MS;
  if ((query.level && level !== query.level) || daysSinceLastEvent > (query.activeWithinDays ?? Infinity)) return null;
  const { live, scoreFor } = scoresOf(context, scorer, record);
  const [first] = scoreFor(query.target).reasons;
  const mainReason = first?.contribution > 0 ? first.text : null;
  return {
    userId,
    risk,
    mainReason,
    level,
    lastEventAt: isoTime(lastTs),
    daysSinceLastEvent,
    scoredAt: isoTime(live.scoredAt),
  };
}

export async function viewRanking(engine: Engine, query: RankingQuery): Promise<Ranking> {
  const { context } = engine;
  const { target, minRisk, maxRisk } = query;
  const limit = Math.min(query.limit, MAX_PAGE);
  const search = query.search?.toLowerCase() ?? '';
  const filtered = search !== '' || query.level !== undefined || query.activeWithinDays !== undefined;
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
    const { records, scorer } = await readUsers(context, matching.map(rankedUserId));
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
