import { z } from 'zod';
import type { Target } from '../../core/business/targets.js';
import { asRisks, ownSideTargets, perSideTarget, TARGET } from '../../core/business/targets.js';
import { readFeatures } from '../../core/features/catalog.js';
import { hasBeenActive } from '../../core/features/summary.js';
import { warmUpReason } from '../../core/model/online/learner.js';
import { reasonSchema } from '../../core/model/reasons/reason.js';
import { openUntil, sessionsBefore } from '../../core/profile/sessions.js';
import { isoTime, midnightOf } from '../../support/time.js';
import type { Context } from '../context.js';
import type { Engine } from '../engine.js';
import type { Scorer } from '../models/scorer.js';
import { isHeldOut } from '../records/memberships.js';
import { riskSchema, sessionSchema, statusSchema, timeSchema } from '../records/messages.js';
import { firstObservedDay, observedOn } from '../records/observations.js';
import { isUser, type UserRecord } from '../records/user-record.js';
import { describeSession } from '../users/closed-sessions.js';
import { readRecords } from '../users/read-records.js';
import { currentSummary, liveStatusOf, liveSummary } from '../users/summaries.js';

const scoreSchema = z.object({
  risk: riskSchema.nullable().describe('The chance that it happens within the horizon'),
  unscoredReason: z.string().nullable().describe('Why the risk is null'),
  baseline: z.number().nullable().describe("With the reasons' contributions, it adds up to the log-odds of the risk"),
  reasons: z.array(reasonSchema).describe('The strongest push upwards first'),
});
type Score = z.infer<typeof scoreSchema>;

export const heldOutSchema = z
  .boolean()
  .describe('A running campaign compares others with this user, so do not contact them');

export const userSchema = z
  .object({
    userId: z.string(),
    status: statusSchema,
    ...scoreSchema.shape,
    horizonDays: z.int(),
    asOf: timeSchema.describe('The event time of the features'),
    scoredAt: timeSchema.describe("The event time of the risk: the last midnight, or the user's last event if later"),
    modelVersion: z.int().nullable(),
    lastEventAt: timeSchema.nullable().describe('Null for a user with passive events alone'),
    cancelledAt: timeSchema.nullable().describe('Null unless the user is cancelled now'),
    heldOut: heldOutSchema,
    ...perSideTarget((target) =>
      scoreSchema.optional().describe(`The risk that a ${TARGET[target].words.sentence}, if the config has that`),
    ),
    features: z.record(z.string(), z.union([z.number(), z.string(), z.null()])),
  })
  .describe("A user's live risk and features");
export type UserView = z.infer<typeof userSchema>;

export const historySchema = z
  .object({
    userId: z.string(),
    history: z
      .array(
        z.object({
          observedAt: timeSchema,
          risk: riskSchema.nullable(),
          ...asRisks(perSideTarget(() => riskSchema.nullable().optional())),
        }),
      )
      .describe('As recorded at each midnight, oldest first'),
    sessions: z
      .array(sessionSchema.extend({ open: z.boolean().describe('An event could still continue it') }))
      .describe('The latest, oldest first'),
  })
  .describe("A user's risk history and recent sessions");
export type HistoryView = z.infer<typeof historySchema>;

const RECENT_SESSIONS = 100;

export const warmUpOf = ({ scoring }: Scorer, target: Target): string => scoring.warmUp[target] ?? warmUpReason(null);

/** Null for each id that is no user's. The scorer is at least as new as any that scored these users. */
export async function readUsers(
  context: Context,
  ids: string[],
  aliasHops?: number,
): Promise<{ userIds: string[]; records: (UserRecord | null)[]; scorer: Scorer }> {
  const { userIds, records: found } = await readRecords(context, ids, aliasHops);
  const records = found.map((record) => (record && isUser(record) ? record : null));
  const revision = records.reduce((newest, record) => Math.max(newest, record?.scoredRevision ?? 0), 0);
  return { userIds, records, scorer: await context.scorers.atLeast(revision) };
}

const unscored = (unscoredReason: string): Score => ({ risk: null, unscoredReason, baseline: null, reasons: [] });

export function scoresOf(context: Context, scorer: Scorer, { profile }: UserRecord) {
  const live = liveStatusOf(context, profile, scorer);
  const summary = liveSummary(context, profile, live, scorer);
  const risks = summary && scorer.risks(summary);
  const scoreFor = (target: Target): Score => {
    const model = scorer.models[target];
    if (live.status === 'cancelled') return unscored('The user has cancelled.');
    if (live.status === 'dormant')
      return unscored(`The user has done nothing in the last ${context.dormantDays} days.`);
    if (!model) return unscored(warmUpOf(scorer, target));
    if (!summary || !risks)
      return unscored('The user has no events but steps towards cancelling, which the model may not see.');
    if (risks[target] === null) return unscored('The user is not on the paid level.');
    return { risk: risks[target], unscoredReason: null, ...model.explain(summary) };
  };
  return { live, scoreFor };
}

/** Null for each id that is not known. An alias gives its user. Reading changes nothing. */
export async function viewUsers(engine: Engine, ids: string[]): Promise<(UserView | null)[]> {
  const { context } = engine;
  const { userIds, records, scorer } = await readUsers(context, ids);
  return records.map((record, i) => {
    const summary = record && currentSummary(context, record.profile, engine.clock?.now ?? null);
    if (!record || !summary) return null;
    const { live, scoreFor } = scoresOf(context, scorer, record);
    return {
      userId: userIds[i],
      status: live.status,
      ...scoreFor('churn'),
      horizonDays: context.identity.horizonDays,
      asOf: isoTime(summary.asOf),
      scoredAt: isoTime(live.scoredAt),
      modelVersion: scorer.version,
      lastEventAt: hasBeenActive(summary) ? isoTime(summary.lastTs) : null,
      cancelledAt: live.status === 'cancelled' ? isoTime(live.scoredAt) : null,
      heldOut: isHeldOut(record.memberships, engine.clock?.now ?? live.scoredAt),
      ...ownSideTargets(context.rules.definitions, scoreFor),
      features: readFeatures(context.features, summary),
    };
  });
}

export async function viewHistory({ context, clock }: Engine, id: string): Promise<HistoryView | null> {
  const {
    userIds: [userId],
    records: [record],
  } = await readUsers(context, [id]);
  if (!record) return null;
  const { observations, profile } = record;
  const { definitions } = context.rules;
  const history: HistoryView['history'] = [];
  for (let day = firstObservedDay(observations); day <= observations.lastDay; day++) {
    const risks = observedOn(observations, day);
    if (risks)
      history.push({
        observedAt: isoTime(midnightOf(day)),
        risk: risks.served ?? null,
        ...asRisks(ownSideTargets(definitions, (target) => risks[target] ?? null)),
      });
  }
  const sessions = sessionsBefore(profile.ledger, Infinity, definitions)
    .slice(-RECENT_SESSIONS)
    .map((session) => ({ ...describeSession(session), open: openUntil(session, definitions) >= (clock?.now ?? 0) }));
  return { userId, history, sessions };
}
