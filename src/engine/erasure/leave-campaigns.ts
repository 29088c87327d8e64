import { leavingBetween } from '../../core/profile/status.js';
import { fromBytes } from '../../store/json.js';
import type { Context } from '../context.js';
import { type FrozenMember, memberKey, removeMember } from '../records/campaign-members.js';
import { TallyChanges } from '../records/campaign-tallies.js';
import { readRegister } from '../records/campaigns.js';
import { readProgress } from '../records/label-progress.js';
import type { UserRecord } from '../records/user-record.js';
import { readClock } from '../time/clock.js';
import { labelTimeOf } from '../time/label-time.js';
import type { LoadedUser, ShardEdit } from '../users/shard-edit.js';

/** One event settles that a user was not silent, as one cancellation settles that they left. */
async function markUnsettled({ store, rules }: Context, record: UserRecord, tallies: TallyChanges): Promise<void> {
  const [clock, progress] = await Promise.all([readClock(store), readProgress(store)]);
  for (const membership of record.memberships) {
    const { outcome, startsAt, endsAt } = membership;
    if (labelTimeOf(clock, progress) >= endsAt) continue;
    const isOpen =
      typeof outcome === 'number'
        ? (leavingBetween(record.profile, rules, startsAt, endsAt) ?? 0) > (clock?.now ?? 0)
        : outcome === 'stayed' && rules.targets.churn.outcome === 'cancelled';
    if (isOpen) tallies.move(membership, outcome, 'unknown');
  }
}

/**
 * Takes an id that is being erased out of every campaign. Its outcome stays in the tallies: leavers are erased more
 * often than others, so without them the rates would be too low.
 */
export async function leaveCampaigns({ context, shard, change }: ShardEdit, { userId, record }: LoadedUser) {
  const { store } = context;
  const { campaigns } = await readRegister(store);
  if (campaigns.length === 0) return;
  const tallies = new TallyChanges();
  const keys = campaigns.map(({ id }) => memberKey(id, userId));
  for (const [i, bytes] of (await store.read(shard, 'campaigns', keys)).entries()) {
    const member = fromBytes<FrozenMember>(bytes);
    if (!member) continue;
    removeMember(change, campaigns[i].id, userId, member);
    tallies.of(campaigns[i].id).erased++;
  }
  await markUnsettled(context, record, tallies);
  await tallies.addTo(change, store, shard);
}
