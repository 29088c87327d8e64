import { fromBytes, toBytes } from '../../store/json.js';
import { Change, SCAN_PAGE } from '../../store/store.js';
import { ChurnstreamError } from '../../support/errors.js';
import { isoTime } from '../../support/time.js';
import type { Context } from '../context.js';
import type { Engine } from '../engine.js';
import type { RankedUser } from '../queries/ranked-user.js';
import { entriesRange, type FrozenMember, justAfter, memberKey, userIdIn } from '../records/campaign-members.js';
import { readTallies, tallyKey } from '../records/campaign-tallies.js';
import type { StoredCampaign } from '../records/campaigns.js';
import type { MessageFor } from '../records/messages.js';
import { enqueue } from '../records/outbox.js';
import { stableId } from '../users/rescore.js';
import type { Campaign } from './replies.js';
import { viewCampaign } from './report.js';
import { findCampaign, inTurn } from './turn.js';

export function refuseWithoutWebhook({ outputs }: Context): void {
  if (outputs.has('webhook')) return;
  throw new ChurnstreamError(
    'conflict',
    'No worker has a webhook. Run serve with --webhook, or export the users as CSV.',
  );
}

function contactOf({ identity }: Context, campaign: StoredCampaign, user: RankedUser): MessageFor['webhook'] {
  const { userId, risk, scoredAt, reasons, revenueAtRisk, attributes } = user;
  return {
    id: stableId(campaign.id, campaign.createdAt, userId),
    type: 'campaign.contact',
    campaignId: campaign.id,
    campaignName: campaign.name,
    ...{ userId, risk, horizonDays: identity.horizonDays, scoredAt, reasons, revenueAtRisk, attributes },
  };
}

/** The shard's place in its list moves in the same commit as the messages. Returns whether there may be more. */
async function queuePage(context: Context, shard: number, campaign: StoredCampaign): Promise<boolean> {
  const { store, wallTime } = context;
  const { id } = campaign;
  const [{ value: tally, bytes }] = await readTallies(store, shard, [id]);
  if (!tally) return false;
  const { after, before } = entriesRange(id, 'treated');
  const range = { after: tally.sentUpTo ?? after, before, limit: SCAN_PAGE };
  const entries = await store.range(shard, 'campaignMembers', range);
  if (entries.length === 0) return false;
  // An erasure changes the tally too, so this guard also keeps an erased user from being queued.
  const change = new Change().expect('campaigns', tallyKey(id), bytes);
  const keys = entries.map((entry) => memberKey(id, userIdIn(entry)));
  for (const value of await store.read(shard, 'campaigns', keys)) {
    const row = fromBytes<FrozenMember<RankedUser>>(value)?.row;
    if (row) enqueue(change, 'webhook', contactOf(context, campaign, row), wallTime());
  }
  const sentUpTo = justAfter(entries[entries.length - 1]);
  await store.commit(shard, change.put('campaigns', tallyKey(id), toBytes({ ...tally, sentUpTo })));
  return true;
}

/** Queues the treated group for the webhook. Doing it again, even after a crash, queues nobody twice. */
export async function sendCampaign(engine: Engine, id: number): Promise<Campaign> {
  const { context } = engine;
  await inTurn(context, async ({ lease, put }) => {
    const [campaign] = await Promise.all([findCampaign(context, id), engine.refresh()]);
    if (campaign.sentAt !== null) return;
    if (campaign.endsAt <= (engine.clock?.now ?? 0))
      throw new ChurnstreamError('conflict', `Campaign ${id} ended at ${isoTime(campaign.endsAt)}. Make a new one.`);
    refuseWithoutWebhook(context);
    for (const shard of context.shards) while (await queuePage(context, shard, campaign)) await lease.renew();
    await put({ ...campaign, sentAt: context.wallTime() });
  });
  return viewCampaign(engine, id);
}
