import { z } from 'zod';
import { TARGETS, type Target } from '../../core/business/targets.js';
import { ChurnstreamError } from '../../support/errors.js';
import { isoTime } from '../../support/time.js';
import type { Engine } from '../engine.js';
import { type Selection, selectionSchema } from '../ranking/filters.js';
import { RankingReader } from '../ranking/select.js';
import { timeSchema } from '../records/messages.js';
import { describeRanked, type RankedUser, rankedUserSchema } from './ranked-user.js';
import { warmUpOf } from './user.js';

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

/** What every reply about the ranking says of it. */
export const rankingStateSchema = z.object({
  horizonDays: z.int(),
  asOf: timeSchema.nullable(),
  modelVersion: z.int().nullable(),
  unscoredReason: z.string().nullable().describe('Why nobody is ranked yet'),
});

export function rankingStateOf(
  { context, clock }: Engine,
  target: Target = 'churn',
): z.infer<typeof rankingStateSchema> {
  const scorer = context.scorers.current;
  return {
    horizonDays: context.identity.horizonDays,
    asOf: clock && isoTime(clock.now),
    modelVersion: scorer.version,
    unscoredReason: scorer.models[target] ? null : warmUpOf(scorer, target),
  };
}

export const rankingSchema = z
  .object({
    users: z.array(rankedUserSchema).describe('Highest risk, or revenue at risk, first; equal risks by id'),
    nextCursor: z.string().nullable().describe('Null at the end. With a filter, a page can be short before then.'),
    target: z.enum(TARGETS),
    ...rankingStateSchema.shape,
  })
  .describe('Users by risk, without those who have cancelled');
export type Ranking = z.infer<typeof rankingSchema>;

/** A filter that matches few users would otherwise make one request read without end. */
const MOST_IN_A_REQUEST = { members: 2_000_000, users: 20_000 };
/** Small, because other requests wait while a page is explained. */
const EXPORT_PAGE = 200;

function decodeCursor(cursor: string): string {
  const member = Buffer.from(cursor, 'base64url').toString();
  if (/^[0-9a-f]{8}./s.test(member)) return member;
  throw new ChurnstreamError('bad_input', 'cursor: expected the nextCursor of an earlier page');
}

export async function viewRanking(engine: Engine, query: RankingQuery): Promise<Ranking> {
  const limit = Math.min(query.limit, MAX_PAGE);
  const after = query.cursor ? decodeCursor(query.cursor) : undefined;
  const reader = await RankingReader.open(engine.context, query, { idsAlone: true });
  // A user can be scored again between reading the index and reading their record, and so be met twice.
  const users = new Map<string, RankedUser>();
  const spent = { members: 0, users: 0 };
  let last: string | null = null;
  for await (const { members, reached, examined, usersRead } of reader.inOrder(limit, after)) {
    while (members.length > 0 && users.size < limit) {
      const page = members.splice(0, limit - users.size);
      const userIds = page.map((member) => reader.members.userId(member));
      for (const user of await describeRanked(engine, userIds, query)) users.set(user.userId, user);
      last = page[page.length - 1];
    }
    if (members.length === 0) last = reached;
    spent.members += examined;
    spent.users += usersRead;
    if (users.size >= limit || spent.members >= MOST_IN_A_REQUEST.members || spent.users >= MOST_IN_A_REQUEST.users)
      break;
  }
  const weightOf = (user: RankedUser): number =>
    query.sort === 'risk' ? user.risk : (user.revenueAtRisk ?? -Number.MAX_VALUE);
  return {
    users: [...users.values()].sort((a, b) => weightOf(b) - weightOf(a)),
    nextCursor: last && Buffer.from(last).toString('base64url'),
    target: query.target,
    ...rankingStateOf(engine, query.target),
  };
}

/** The first `top` users of a selection, a page at a time, each once. A bad selection fails at the first page. */
export async function* rankedUsers(
  engine: Engine,
  selection: Selection & { cursor?: string },
  top = Infinity,
): AsyncGenerator<RankedUser[]> {
  const after = selection.cursor ? decodeCursor(selection.cursor) : undefined;
  const reader = await RankingReader.open(engine.context, selection, { idsAlone: true });
  const given = new Set<string>();
  for await (const { members } of reader.inOrder(Math.min(top, EXPORT_PAGE), after)) {
    while (members.length > 0) {
      const page = members.splice(0, Math.min(EXPORT_PAGE, top - given.size));
      const userIds = new Set(page.map((member) => reader.members.userId(member)).filter((id) => !given.has(id)));
      const users = await describeRanked(engine, [...userIds], selection);
      for (const { userId } of users) given.add(userId);
      yield users;
      if (given.size >= top) return;
    }
  }
}
