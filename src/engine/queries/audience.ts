import { z } from 'zod';
import { type QualityTally, topOf } from '../../core/evaluation/tally.js';
import { isoDate } from '../../support/time.js';
import type { Context } from '../context.js';
import type { Engine } from '../engine.js';
import { filtersSchema, selectionSchema } from '../ranking/filters.js';
import { RankingReader } from '../ranking/select.js';
import { totalStake } from '../ranking/totals.js';
import { readCoreLearning } from '../records/learning.js';
import { riskSchema } from '../records/messages.js';
import { readCohorts } from '../records/scoring.js';
import { addUser, emptyStake } from '../records/stakes.js';
import { rankingStateOf, rankingStateSchema } from './ranking.js';
import { describeStake, stakeSchema } from './segments.js';

export const audienceQuerySchema = selectionSchema.omit({ target: true }).extend({
  top: z.coerce.number().int().min(1).optional().describe('A size to give as well as the usual ones'),
});
export type AudienceQuery = z.output<typeof audienceQuerySchema>;

const sizeSchema = z.object({
  top: z.int().describe('How many are contacted, from the top of the ranking'),
  lowestRisk: riskSchema,
  expectedLeavers: z.number().describe('Among them, within the horizon'),
  shareOfLeavers: z.number().describe("Of the total's expected leavers"),
  revenueAtRisk: z.number().nullable(),
  reached: z.array(z.number()).describe('For each of `pastWeeks`, the leavers who were in a top of this size'),
});

export const audienceSchema = z
  .object({
    total: stakeSchema.describe('Everybody who passes the filters'),
    sizes: z.array(sizeSchema).describe('Rising by about a tenth each, to everybody or 100,000'),
    pastWeeks: z
      .array(z.object({ day: z.iso.date(), users: z.int(), leavers: z.int() }))
      .describe('Rankings of the past whose outcome is known, a week apart, oldest first'),
    noPastReason: z.string().nullable().describe('Why there are no pastWeeks'),
    ...rankingStateSchema.shape,
  })
  .describe('How many leavers an audience of each size should reach, and would have reached');
export type Audience = z.infer<typeof audienceSchema>;

const MOST_SIZE = 100_000;
const ROUND_SIZES = [
  10, 11, 12, 13, 14, 15, 16, 18, 20, 22, 25, 28, 30, 33, 36, 40, 45, 50, 55, 60, 65, 70, 75, 80, 90,
];
const WEEK_DAYS = 7;

function isUsualSize(top: number): boolean {
  let digits = top;
  while (digits >= 100 && digits % 10 === 0) digits /= 10;
  return digits < 10 || ROUND_SIZES.includes(digits);
}

type Past = { weeks: { day: number; tally: QualityTally }[]; noPastReason: string | null };

/** The risks that users were shown are kept only as counts for each day, so the past is of everybody, by risk. */
async function pastOf({ store }: Context, query: AudienceQuery): Promise<Past> {
  const isFiltered = Object.values(filtersSchema.parse(query)).some((value) =>
    typeof value === 'object' ? Object.keys(value).length > 0 : value !== undefined && value !== '',
  );
  if (isFiltered || query.sort !== 'risk')
    return { weeks: [], noPastReason: 'Past weeks are known only for the whole ranking, in order of risk.' };
  const weeks: Past['weeks'] = [];
  for (const { day, tallies } of (await readCohorts(store, await readCoreLearning(store))).reverse()) {
    if (topOf(tallies.served).observations > 0 && day <= (weeks[0]?.day ?? Infinity) - WEEK_DAYS)
      weeks.unshift({ day, tally: tallies.served });
  }
  return { weeks, noPastReason: weeks.length > 0 ? null : 'No ranking is old enough yet for its outcome to be known.' };
}

export async function viewAudience(engine: Engine, query: AudienceQuery): Promise<Audience> {
  const { context } = engine;
  const reader = await RankingReader.open(context, { ...query, target: 'churn' });
  const [total, { weeks, noPastReason }] = await Promise.all([totalStake(context, query), pastOf(context, query)]);
  const largest = Math.min(total.users, Math.max(MOST_SIZE, query.top ?? 0));
  const sizes: Audience['sizes'] = [];
  const contacted = emptyStake();
  let lowestRisk = 1;
  for await (const { members } of reader.inOrder(largest)) {
    for (const member of members.slice(0, largest - contacted.users)) {
      const risk = reader.members.risk(member);
      addUser(contacted, risk, reader.members.revenue(member));
      lowestRisk = Math.min(lowestRisk, risk);
      const top = contacted.users;
      if (top !== query.top && top !== largest && !isUsualSize(top)) continue;
      const { expectedLeavers, revenueAtRisk } = describeStake(context, contacted);
      const shareOfLeavers = top === total.users ? 1 : Math.min(1, expectedLeavers / total.expectedLeavers);
      const reached = weeks.map(({ tally }) => topOf(tally, top).positives);
      sizes.push({ top, lowestRisk, expectedLeavers, shareOfLeavers, revenueAtRisk, reached });
    }
    if (contacted.users >= largest) break;
  }
  const pastWeeks = weeks.map(({ day, tally }) => {
    const { observations, positives } = topOf(tally);
    return { day: isoDate(day), users: Math.round(observations), leavers: Math.round(positives) };
  });
  return { total: describeStake(context, total), sizes, pastWeeks, noPastReason, ...rankingStateOf(engine) };
}
