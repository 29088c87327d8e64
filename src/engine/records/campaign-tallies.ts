import { fromBytes, type Stored, toBytes } from '../../store/json.js';
import type { Change, Store } from '../../store/store.js';
import type { GroupName } from './campaign-members.js';
import { groupOf, type Membership, type Outcome } from './memberships.js';

/** `unknown`: erased before their outcome was settled. */
export type OutcomeCounts = Partial<Record<Outcome | 'unknown', number>>;

/** One shard's part of a campaign's figures. It names nobody, and its absence says that the campaign is gone. */
export interface CampaignTally extends Record<GroupName, OutcomeCounts> {
  erased: number;
  /** How far along the shard's treated members the webhook's messages have been queued. */
  sentUpTo?: string;
}

export const emptyCampaignTally = (): CampaignTally => ({ treated: {}, holdout: {}, erased: 0 });

export const tallyKey = (campaign: number): string => `tally:${campaign}`;

export async function readTallies(store: Store, shard: number, campaigns: number[]): Promise<Stored<CampaignTally>[]> {
  const values = campaigns.length === 0 ? [] : await store.read(shard, 'campaigns', campaigns.map(tallyKey));
  return values.map((bytes) => ({ value: fromBytes<CampaignTally>(bytes), bytes }));
}

export function mergeTallies(a: CampaignTally, b: CampaignTally): CampaignTally {
  const sum = (group: GroupName): OutcomeCounts => {
    const total: Record<string, number | undefined> = { ...a[group] };
    for (const [outcome, count = 0] of Object.entries(b[group])) total[outcome] = (total[outcome] ?? 0) + count;
    return total;
  };
  return { ...a, treated: sum('treated'), holdout: sum('holdout'), erased: a.erased + b.erased };
}

/** What one edit adds to its shard's tallies. They go into the same commit as the users, so the sums are exact. */
export class TallyChanges {
  private readonly byCampaign = new Map<number, CampaignTally>();

  of(campaign: number): CampaignTally {
    const tally = this.byCampaign.get(campaign) ?? emptyCampaignTally();
    this.byCampaign.set(campaign, tally);
    return tally;
  }

  /** Null for `from` adds a member. */
  move(membership: Membership, from: Outcome | null, to: Outcome | 'unknown'): void {
    if (from === to) return;
    const counts = this.of(membership.campaign)[groupOf(membership)];
    if (from !== null) counts[from] = (counts[from] ?? 0) - 1;
    counts[to] = (counts[to] ?? 0) + 1;
  }

  /** Returns false if one of the campaigns is gone. */
  async addTo(change: Change, store: Store, shard: number): Promise<boolean> {
    const campaigns = [...this.byCampaign.keys()];
    const stored = await readTallies(store, shard, campaigns);
    for (const [i, { value, bytes }] of stored.entries()) {
      if (!value) continue;
      const key = tallyKey(campaigns[i]);
      change.expect('campaigns', key, bytes).put('campaigns', key, toBytes(mergeTallies(value, this.of(campaigns[i]))));
    }
    return stored.every(({ value }) => value);
  }
}
