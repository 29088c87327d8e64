import { Change, SCAN_PAGE } from '../../store/store.js';
import { allShards } from '../across-shards.js';
import { deliverHandovers } from '../apply/handovers.js';
import type { Context } from '../context.js';
import { entriesRange, removeEntry, userIdIn } from '../records/campaign-members.js';
import { tallyKey } from '../records/campaign-tallies.js';
import { campaignsLease, putCampaign, readRegister } from '../records/campaigns.js';
import { type Lease, LeaseLostError } from '../records/lease.js';
import { readRecords } from '../users/read-records.js';
import { editShard } from '../users/shard-edit.js';
import { removeMessages } from './remove-messages.js';

/** Some of the ids may have become aliases, whose users hold their places now. */
async function dropMemberships(context: Context, campaign: number, ids: string[]): Promise<void> {
  const userIds = [...new Set((await readRecords(context, ids)).userIds)];
  await allShards(
    [...new Set(userIds.map(context.shardOf))].map((shard) =>
      editShard(context, shard, async (edit) => {
        for (const user of await edit.load(userIds.filter((id) => context.shardOf(id) === shard))) {
          const { memberships } = user.record;
          user.record.memberships = memberships.filter((membership) => membership.campaign !== campaign);
          if (user.record.memberships.length < memberships.length) edit.save(user);
        }
      }),
    ),
  );
}

async function removeCampaign(context: Context, lease: Lease, id: number): Promise<void> {
  const { store, shards } = context;
  // First, so that a worker who is still freezing or sending it can add nothing more.
  await allShards(shards.map((shard) => store.commit(shard, new Change().put('campaigns', tallyKey(id), null))));
  await removeMessages(context, ['outbox'], (message) => 'campaignId' in message && message.campaignId === id);
  await deliverHandovers(context, { everywhere: true });
  for (const shard of shards) {
    const nextPage = () => store.range(shard, 'campaignMembers', { ...entriesRange(id), limit: SCAN_PAGE });
    for (let entries = await nextPage(); entries.length > 0; entries = await nextPage()) {
      await dropMemberships(context, id, entries.map(userIdIn));
      const removal = entries.reduce((change, entry) => removeEntry(change, id, entry), new Change());
      await store.commit(shard, removal);
      await lease.renew();
    }
  }
  if (!(await putCampaign(store, lease, id, null))) throw new LeaseLostError('Another worker is removing the campaign');
}

/** Under the lease, a campaign that is not whole has been deleted, or was left by a worker that died freezing it. */
export async function removeBrokenCampaigns(context: Context, lease: Lease): Promise<void> {
  for (const { id, isWhole } of (await readRegister(context.store)).campaigns)
    if (!isWhole) await removeCampaign(context, lease, id);
}

export async function tidyCampaigns(context: Context): Promise<void> {
  if ((await readRegister(context.store)).campaigns.every(({ isWhole }) => isWhole)) return;
  const lease = campaignsLease(context.store, context.settings.lease);
  await lease.whileHeld(() => removeBrokenCampaigns(context, lease));
}
