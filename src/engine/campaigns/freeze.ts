import { splitAtRandom } from '../../core/experiments/split.js';
import { toBytes } from '../../store/json.js';
import { Change } from '../../store/store.js';
import type { Random } from '../../support/random.js';
import { allShards, forEachShard } from '../across-shards.js';
import { outcomeOf, withoutOld } from '../apply/campaign-outcomes.js';
import type { Context } from '../context.js';
import type { Engine } from '../engine.js';
import type { RankedUser } from '../queries/ranked-user.js';
import { rankedUsers } from '../queries/ranking.js';
import { putMember } from '../records/campaign-members.js';
import { emptyCampaignTally, TallyChanges, tallyKey } from '../records/campaign-tallies.js';
import type { StoredCampaign } from '../records/campaigns.js';
import { type Lease, LeaseLostError } from '../records/lease.js';
import { groupOf } from '../records/memberships.js';
import { editShard } from '../users/shard-edit.js';
import type { Design } from './plan.js';
import { type WaitingAlert, waitingAlerts, withdraw } from './waiting-alerts.js';

/** About a hundred for each shard's commit. */
const STORED_AT_ONCE = 2000;

interface Chosen {
  row: RankedUser;
  place: number;
  standsFor: number;
  alerts: WaitingAlert[];
}

function addMembers(context: Context, shard: number, { id, startsAt, endsAt }: StoredCampaign, chosen: Chosen[]) {
  return editShard(context, shard, async (edit) => {
    const tallies = new TallyChanges();
    const byId = new Map(chosen.map((each) => [each.row.userId, each]));
    for (const user of await edit.load([...byId.keys()])) {
      const { record, userId } = user;
      // Erased since they were read, or in a running campaign under another of their ids.
      if (!user.before.isUser || record.memberships.some((other) => other.endsAt > startsAt)) continue;
      const { row, place, standsFor, alerts } = byId.get(userId) as Chosen;
      const outcome = outcomeOf(record.profile, context.rules, startsAt, endsAt);
      const membership = { campaign: id, startsAt, endsAt, standsFor, outcome };
      const group = groupOf(membership);
      record.memberships = [...withoutOld(record.memberships, context.scorers.current), membership];
      if (group === 'holdout') withdraw(alerts, record, edit.change);
      edit.save(user);
      putMember(edit.change, id, userId, { group, place, ...(group === 'treated' && { row }) });
      tallies.move(membership, null, outcome);
    }
    if (!(await tallies.addTo(edit.change, context.store, shard))) throw new LeaseLostError('The campaign was removed');
  });
}

/** Stores the audience in its two groups. The split is drawn for places, before anybody has one. */
export async function freeze(engine: Engine, campaign: StoredCampaign, design: Design, lease: Lease, random: Random) {
  const { context } = engine;
  const { store, shards, shardOf } = context;
  const blank = new Change().put('campaigns', tallyKey(campaign.id), toBytes(emptyCampaignTally()));
  await allShards(shards.map((shard) => store.commit(shard, blank)));

  const split = splitAtRandom(design.treated + design.holdout, design.holdout, random);
  const waiting = await waitingAlerts(context);
  const pending: Chosen[] = [];
  const flush = (): Promise<void> => {
    const chosen = pending.splice(0);
    return forEachShard(shards, async (shard) => {
      const own = chosen.filter(({ row }) => shardOf(row.userId) === shard);
      if (own.length > 0) await addMembers(context, shard, campaign, own);
      await lease.renew();
    });
  };
  let place = 0;
  for await (const rows of rankedUsers(engine, design.facts.selection, split.length + design.busy.size)) {
    for (const row of rows.filter(({ userId }) => !design.busy.has(userId)).slice(0, split.length - place))
      pending.push({ row, place, standsFor: split[place++], alerts: waiting.get(row.userId) ?? [] });
    if (place === split.length) break;
    await (pending.length >= STORED_AT_ONCE ? flush() : lease.renew());
  }
  await flush();
}
