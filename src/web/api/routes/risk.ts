import { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import type { Engine } from '../../../engine/engine.js';
import {
  type RankedUser,
  type Ranking,
  rankingQuerySchema,
  rankingSchema,
  viewRanking,
} from '../../../engine/queries/ranking.js';
import { csvLine } from '../../../support/csv.js';
import { defineRoute, json } from '../route.js';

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
} satisfies Record<string, keyof RankedUser>;

const pageLimit = rankingQuerySchema.shape.limit;
const querySchema = rankingQuerySchema.extend({
  limit: pageLimit.unwrap().optional().describe(`${pageLimit.description}. Default: 100, or everybody as CSV.`),
});

async function sendCsv(engine: Engine, query: z.output<typeof querySchema>, reply: FastifyReply): Promise<Readable> {
  const { limit = Infinity } = query;
  // A user whose risk falls during the export would otherwise be met twice.
  const written = new Set<string>();
  const pageAt = (cursor?: string): Promise<Ranking> =>
    viewRanking(engine, { ...query, cursor, limit: Math.min(CSV_PAGE, limit - written.size) });

  async function* lines(first: Ranking): AsyncGenerator<string> {
    yield csvLine(Object.keys(COLUMNS));
    for (let page = first; ; page = await pageAt(page.nextCursor)) {
      const users = page.users.filter(({ userId }) => !written.has(userId));
      for (const { userId } of users) written.add(userId);
      yield users.map((user) => csvLine(Object.values(COLUMNS).map((field) => user[field]))).join('');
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
  summary: 'Users by risk, highest first, without those who have cancelled',
  access: 'read',
  query: querySchema.extend({ format: z.enum(['json', 'csv']).default('json') }),
  replies: { 200: { ...json(rankingSchema), ...CSV } },
  handle({ engine }, { query, reply }) {
    if (query.format === 'csv') return sendCsv(engine, query, reply);
    return viewRanking(engine, { ...query, limit: pageLimit.parse(query.limit) });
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
  handle: ({ engine }, { query, reply }) => sendCsv(engine, query, reply),
});

export const riskRoutes = [getRanking, exportRanking];
