import { toBytes } from '../../store/json.js';
import type { Change, Range } from '../../store/store.js';

export type GroupName = 'treated' | 'holdout';

/** A member as they were frozen, in the shard of the id that they had then. */
export interface FrozenMember<Row = unknown> {
  group: GroupName;
  /** In the audience, from 0. */
  place: number;
  /** Their row of the ranking. Only the treated have one. */
  row?: Row;
}

const PLACE_WIDTH = 7;

export const memberKey = (campaign: number, userId: string): string => `${campaign}/${userId}`;

/** The index lists each campaign's groups in the order of the ranking. */
const indexEntry = (campaign: number, userId: string, { group, place }: FrozenMember): string =>
  `${campaign}/${group}/${String(place).padStart(PLACE_WIDTH, '0')}/${userId}`;

export const userIdIn = (entry: string): string => entry.split('/').slice(3).join('/');

/** A bound that lies between an entry and the next, and names nobody. */
export const justAfter = (entry: string): string => `${entry.split('/', 3).join('/')}0`;

/** The bounds of a campaign's entries in the index, or of one group's. */
export function entriesRange(campaign: number, group?: GroupName): Omit<Range, 'limit'> {
  const prefix = group ? `${campaign}/${group}` : campaign;
  return { after: `${prefix}/`, before: `${prefix}0` };
}

export const putMember = (change: Change, campaign: number, userId: string, member: FrozenMember): Change =>
  change
    .put('campaigns', memberKey(campaign, userId), toBytes(member))
    .setMember('campaignMembers', indexEntry(campaign, userId, member), true);

export const removeEntry = (change: Change, campaign: number, entry: string): Change =>
  change.put('campaigns', memberKey(campaign, userIdIn(entry)), null).setMember('campaignMembers', entry, false);

export const removeMember = (change: Change, campaign: number, userId: string, member: FrozenMember): Change =>
  removeEntry(change, campaign, indexEntry(campaign, userId, member));
