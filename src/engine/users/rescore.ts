import { createHash } from 'node:crypto';
import type { Target } from '../../core/business/targets.js';
import { TARGETS } from '../../core/business/targets.js';
import type { Summary } from '../../core/features/summary.js';
import { topReasons } from '../../core/model/top-reasons.js';
import { cancellationAt, cancellationsBefore, presentOf } from '../../core/profile/status.js';
import { dayOf, isoTime, midnightOf } from '../../support/time.js';
import type { Context } from '../context.js';
import type { Scorer } from '../models/scorer.js';
import { isHeldOut } from '../records/memberships.js';
import { enqueue } from '../records/outbox.js';
import { ALERT_DESTINATIONS } from '../records/outputs.js';
import type { Risks } from '../records/user-record.js';
import { isUser, NO_RISKS } from '../records/user-record.js';
import { alertStateOf } from './alert-state.js';
import { listingOf } from './listings.js';
import type { LoadedUser, ShardEdit } from './shard-edit.js';
import { type LiveStatus, liveStatusOf, liveSummary } from './summaries.js';

/** Made from what the message says, so that the same events give the same ids after a replay. */
export const stableId = (...parts: unknown[]): string =>
  createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 32);

interface Score extends LiveStatus {
  summary: Summary | null;
  risks: Risks;
}

/** Brings a user's risks up to date and queues what the outputs should hear. `known` saves scoring them twice. */
export function rescore(
  edit: ShardEdit,
  user: LoadedUser,
  scorer: Scorer,
  known?: { summary: Summary; risks: Risks },
): void {
  const { context } = edit;
  if (context.throwaway) return;
  const { record } = user;
  const live = liveStatusOf(context, record.profile, scorer);
  const counts = isUser(record);
  // By the closed day, on which all workers agree, and not by a clock that each reads at its own pace.
  const present = presentOf(record.profile, midnightOf(scorer.scoring.day ?? 0));
  record.isCancelled = counts && cancellationAt(record.profile, present) !== null;
  record.cancellations = counts ? cancellationsBefore(record.profile, present) : 0;
  let summary: Summary | null = null;
  let risks = NO_RISKS;
  if (live.status === 'active' && known?.summary.asOf === live.scoredAt) ({ summary, risks } = known);
  else if (scorer.hasModel && counts) {
    summary = liveSummary(context, record.profile, live, scorer);
    if (summary) risks = scorer.risks(summary);
  }
  record.risks = risks;
  record.listing = listingOf(context, record, live.scoredAt);
  record.scoredRevision = scorer.scoring.revision;

  const { outputs } = context;
  if (!outputs.sendsAlerts && !outputs.has('scoresTopic')) return;
  const score = { ...live, summary, risks };
  if (outputs.has('scoresTopic')) publishScore(edit, user, scorer, score);
  // A stale score leaves the alert state alone, so the first fresh one reports what is true by then, once.
  if (!outputs.sendsAlerts || (live.status === 'active' && isStale(context, scorer, live.scoredAt))) return;
  if (isHeldOut(record.memberships, context.time.clock?.now ?? live.scoredAt)) return;
  for (const target of TARGETS) publishCrossing(edit, user, scorer, score, target);
}

/** A midnight's score stands for the rest of that day, so it is as fresh as the clock while the clock is in that day. */
export function isStale(
  { time: { clock }, outputs, wallTime }: Context,
  { scoring }: Scorer,
  scoredAt: number,
): boolean {
  const standsUntil = clock && dayOf(clock.complete) === scoring.day ? clock.now : scoredAt;
  return wallTime() - Math.max(scoredAt, standsUntil) > outputs.rules.alertMaxAge;
}

function scoreFields({ context }: ShardEdit, userId: string, scorer: Scorer, score: Score, target: Target) {
  return {
    userId,
    status: score.status,
    risk: score.risks[target],
    horizonDays: context.identity.horizonDays,
    scoredAt: isoTime(score.scoredAt),
    modelVersion: scorer.version,
  };
}

function publishScore(edit: ShardEdit, { userId, record }: LoadedUser, scorer: Scorer, score: Score): void {
  const [previousRisk, risk] = [record.publishedRisk, score.risks.churn];
  if (previousRisk === risk) return;
  if (
    previousRisk !== null &&
    risk !== null &&
    Math.abs(risk - previousRisk) < edit.context.outputs.rules.minScoreChange
  )
    return;
  record.publishedRisk = risk;
  const body = { type: 'score.changed' as const, ...scoreFields(edit, userId, scorer, score, 'churn'), previousRisk };
  enqueue(edit.change, 'scoresTopic', { id: stableId(body), ...body }, edit.context.wallTime());
}

function publishCrossing(edit: ShardEdit, user: LoadedUser, scorer: Scorer, score: Score, target: Target): void {
  const { outputs, wallTime } = edit.context;
  const { userId, record } = user;
  const { raised, threshold } = alertStateOf(outputs, scorer.scoring.revision, user, target);
  if (raised === record.alerted[target]) return;
  record.alerted[target] = raised;
  const reasons = raised && score.summary ? (scorer.models[target]?.explain(score.summary).reasons ?? []) : [];
  const body = {
    type: raised ? ('alert.raised' as const) : ('alert.cleared' as const),
    target,
    ...scoreFields(edit, userId, scorer, score, target),
    threshold,
    reasons: topReasons(reasons),
  };
  for (const destination of ALERT_DESTINATIONS) {
    if (outputs.has(destination)) enqueue(edit.change, destination, { id: stableId(body), ...body }, wallTime());
  }
}
