import { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Engine } from '../../../engine/engine.js';
import {
  type RankedUser,
  type Ranking,
  type RankingQuery,
  rankingQuerySchema,
  rankingSchema,
  viewRanking,
} from '../../../engine/queries/ranking.js';
import { csvLine } from '../../../support/csv.js';
import { defineRoute, json, parseInput } from '../route.js';

const CSV = { 'text/csv': 'One row for each user, highest risk first' };

/** Small, because other requests wait while a page is scored. */
const CSV_PAGE = 200;

const COLUMNS = {
  user_id: 'userId',
  risk: 'risk',
  main_reason: 'mainReason',
  level: 'level',
  last_event_at: 'lastEventAt',
  days_since_last_event: 'daysSinceLastEvent',
  scored_at: 'scoredAt',
} satisfies Record<string, Exclude<keyof RankedUser, 'reasons'>>;

const pageLimit = rankingQuerySchema.shape.limit;
const querySchema = rankingQuerySchema.omit({ attributes: true }).extend({
  limit: pageLimit.unwrap().optional().describe(`${pageLimit.description}. Default: 100, or everybody as CSV.`),
});

type Query = z.output<typeof querySchema> & Pick<RankingQuery, 'attributes'>;

const ATTRIBUTE = 'attribute.';
const BY_ATTRIBUTE = 'attribute.NAME=VALUE keeps only users with that value.';

function withAttributes(query: Query, { query: given }: FastifyRequest): Query {
  const asked = Object.entries(given as object).filter(([key, value]) => key.startsWith(ATTRIBUTE) && value !== '');
  const attributes = Object.fromEntries(asked.map(([key, value]) => [key.slice(ATTRIBUTE.length), value]));
  return asked.length === 0
    ? query
    : { ...query, ...parseInput(rankingQuerySchema.pick({ attributes: true }), { attributes }) };
}

async function sendCsv(engine: Engine, query: Query, reply: FastifyReply): Promise<Readable> {
  const { limit = Infinity } = query;
  const { parts, attributes } = engine.context.rules.definitions;
  const columns = Object.entries(COLUMNS).filter(([name]) => name !== 'level' || parts.includes(name));
  const lineOf = (user: RankedUser): string =>
    csvLine([...columns.map(([, field]) => user[field]), ...attributes.map((name) => user.attributes?.[name])]);
  // A user whose risk falls during the export would otherwise be met twice.
  const written = new Set<string>();
  const pageAt = (cursor?: string): Promise<Ranking> =>
    viewRanking(engine, { ...query, cursor, limit: Math.min(CSV_PAGE, limit - written.size) });

  async function* lines(first: Ranking): AsyncGenerator<string> {
    yield csvLine([...columns.map(([name]) => name), ...attributes]);
    for (let page = first; ; page = await pageAt(page.nextCursor)) {
      const users = page.users.filter(({ userId }) => !written.has(userId));
      for (const { userId } of users) written.add(userId);
      yield users.map(lineOf).join('');
      if (page.nextCursor === null || written.size >= limit) return;
      await nextTurn();
    }
  }

  // Read before the headers go, so that it can fail with a status. A later failure cuts the connection.
  const first = await pageAt(query.cursor);
  reply
    .type('text/csv; charset=utf-8')
    .header('content-disposition', `attachment; filename="${query.target}-risk.csv"`);
  return Readable.from(lines(first), { objectMode: false });
}

const getRanking = defineRoute({
  name: 'getRanking',
  method: 'GET',
  path: '/v1/risk',
  summary: `Users by risk, highest first, without those who have cancelled. ${BY_ATTRIBUTE}`,
  access: 'read',
  query: querySchema.extend({ format: z.enum(['json', 'csv']).default('json') }),
  replies: { 200: { ...json(rankingSchema), ...CSV } },
  handle({ engine }, { query, request, reply }) {
    const filtered = withAttributes(query, request);
    if (query.format === 'csv') return sendCsv(engine, filtered, reply);
    return viewRanking(engine, { ...filtered, limit: pageLimit.parse(query.limit) });
  },
});

const exportRanking = defineRoute({
  name: 'exportRanking',
  method: 'GET',
  path: '/v1/risk.csv',
  summary: 'The ranking as CSV: all of it, unless a limit is given',
  access: 'read',
  query: querySchema,
  replies: { 200: CSV },
  handle: ({ engine }, { query, request, reply }) => sendCsv(engine, withAttributes(query, request), reply),
});

export const riskRoutes = [getRanking, exportRanking];
