import { fromBytes } from '../../store/json.js';
import { mergedScan, readMembers } from '../../store/scan.js';
import { SCAN_PAGE } from '../../store/store.js';
import type { Engine } from '../engine.js';
import type { RankedUser } from '../queries/ranked-user.js';
import { rankingCsv } from '../queries/ranking-csv.js';
import { entriesRange, type FrozenMember, memberKey, userIdIn } from '../records/campaign-members.js';
import { turnTaker } from '../thread-turns.js';
import { findCampaign } from './turn.js';

/** The treated group's rows of the ranking as they were frozen, less erased users. An unknown id fails at the first page. */
export async function* treatedUsers({ context }: Engine, id: number): AsyncGenerator<RankedUser[]> {
  const { store, shards, shardOf } = context;
  await findCampaign(context, id);
  const range = { ...entriesRange(id, 'treated'), limit: SCAN_PAGE };
  const shareThread = turnTaker();
  for await (const { members } of mergedScan(store, shards, 'campaignMembers', range, () => true)) {
    while (members.length > 0) {
      const userIds = members.splice(0, SCAN_PAGE).map(userIdIn);
      const keys = userIds.map((userId) => ({ shard: shardOf(userId), member: memberKey(id, userId) }));
      const values = await readMembers(store, 'campaigns', keys);
      yield values.flatMap((bytes) => fromBytes<FrozenMember<RankedUser>>(bytes)?.row ?? []);
      await shareThread();
    }
  }
  // If it was deleted meanwhile, the list is short and must not pass for whole.
  await findCampaign(context, id);
}

export async function* treatedUsersCsv(engine: Engine, id: number): AsyncGenerator<string> {
  const { header, lineOf } = rankingCsv(engine.context.rules.definitions);
  yield header;
  for await (const users of treatedUsers(engine, id)) yield users.map(lineOf).join('');
}
