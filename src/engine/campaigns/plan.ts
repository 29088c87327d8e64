import { detectableEffect } from '../../core/experiments/power.js';
import { holdoutSize } from '../../core/experiments/split.js';
import { scanIndex } from '../../store/scan.js';
import { ChurnstreamError } from '../../support/errors.js';
import { counted } from '../../support/format.js';
import { DAY_MS } from '../../support/time.js';
import { forEachShard } from '../across-shards.js';
import type { Context } from '../context.js';
import type { Engine } from '../engine.js';
import { rankingStateOf } from '../queries/ranking.js';
import { type Selection, selectionSchema } from '../ranking/filters.js';
import { type SelectedUser, selectUsers } from '../ranking/select.js';
import { entriesRange, userIdIn } from '../records/campaign-members.js';
import type { StoredCampaign } from '../records/campaigns.js';
import type { CampaignPlan, PlanRequest } from './replies.js';
import { wholeCampaigns } from './turn.js';
import { designWarnings } from './warnings.js';
import { describeDetectable } from './words.js';

const READ_AT_ONCE = 4000;

export interface Design {
  /** What the campaign would be stored with. */
  facts: Omit<StoredCampaign, 'id' | 'name' | 'isWhole' | 'sentAt' | 'receipt'> & { selection: Selection };
  treated: number;
  holdout: number;
  /** The members of running campaigns. */
  busy: Set<string>;
}

async function busyUsers(context: Context, now: number): Promise<Set<string>> {
  const busy = new Set<string>();
  for (const { id, endsAt } of await wholeCampaigns(context)) {
    if (endsAt <= now) continue;
    const range = { ...entriesRange(id), limit: READ_AT_ONCE };
    await forEachShard(context.shards, async (shard) => {
      for await (const entries of scanIndex(context.store, shard, 'campaignMembers', range))
        for (const entry of entries) busy.add(userIdIn(entry));
    });
  }
  return busy;
}

const total = (users: SelectedUser[], figure: 'risk' | 'revenueAtRisk'): number =>
  users.reduce((sum, user) => sum + (user[figure] ?? 0), 0);

function revenuePerLeaver(users: SelectedUser[]): number | null {
  const paying = users.filter(({ revenue }) => revenue !== null);
  return total(paying, 'risk') > 0 ? total(paying, 'revenueAtRisk') / total(paying, 'risk') : null;
}

function tooFew(engine: Engine, found: number, skipped: number): ChurnstreamError {
  const busy = skipped > 0 ? `, beside ${counted(skipped, 'user')} in a running campaign` : '';
  const why = rankingStateOf(engine).unscoredReason ?? `The ranking has ${found} with these filters${busy}.`;
  return new ChurnstreamError('conflict', `A campaign needs at least 2 users. ${why}`);
}

export async function designCampaign(engine: Engine, request: PlanRequest): Promise<Design> {
  await engine.refresh();
  const { context } = engine;
  const selection = selectionSchema.parse(request);
  const startsAt = Math.floor(engine.clock?.now ?? 0);
  const busy = await busyUsers(context, startsAt);
  const users: SelectedUser[] = [];
  let skipped = 0;
  for (const user of await selectUsers(context, selection, request.top + busy.size)) {
    if (busy.has(user.userId)) skipped++;
    else if (users.push(user) === request.top) break;
  }
  if (users.length < 2) throw tooFew(engine, users.length, skipped);
  const holdout = holdoutSize(users.length, request.holdout);
  const treated = users.length - holdout;
  const expectedRate = total(users, 'risk') / users.length;
  const facts = {
    createdAt: context.wallTime(),
    startsAt,
    endsAt: startsAt + context.identity.horizonDays * DAY_MS,
    selection,
    top: request.top,
    skipped,
    expectedRate,
    detectableEffect: detectableEffect(treated, holdout, expectedRate),
    revenuePerLeaver: revenuePerLeaver(users),
  };
  return { facts, treated, holdout, busy };
}

/** What a campaign would be if it were made now. It stores nothing. */
export async function planCampaign(engine: Engine, request: PlanRequest): Promise<CampaignPlan> {
  const { context } = engine;
  const { facts, treated, holdout } = await designCampaign(engine, request);
  return {
    treated: { users: treated },
    holdout: { users: holdout },
    horizonDays: context.identity.horizonDays,
    skipped: facts.skipped,
    detectable: describeDetectable(facts, context),
    warnings: designWarnings(facts, { treated, holdout }, context),
    canSend: context.outputs.has('webhook'),
  };
}
