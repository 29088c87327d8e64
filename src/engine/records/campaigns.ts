import { readJson, toBytes } from '../../store/json.js';
import { Change, CONTROL, type Store } from '../../store/store.js';
import { Lease } from './lease.js';

/** What is fixed when a campaign is made. Its members and its tallies are in the users' shards. */
export interface StoredCampaign {
  id: number;
  name: string;
  /** False while it is being frozen or removed. Nobody sees such a one. */
  isWhole: boolean;
  /** By the wall clock. */
  createdAt: number;
  sentAt: number | null;
  /** In event time. */
  startsAt: number;
  endsAt: number;
  selection: object;
  top: number;
  skipped: number;
  expectedRate: number;
  detectableEffect: number | null;
  revenuePerLeaver: number | null;
  /** The digests of the Idempotency-Key and of the request that it came with. */
  receipt: { key: string; request: string } | null;
}

interface CampaignRegister {
  /** The id of a deleted campaign is not given out again. */
  lastId: number;
  campaigns: StoredCampaign[];
}

const KEY = 'register';

export async function readRegister(store: Store): Promise<CampaignRegister> {
  return (await readJson<CampaignRegister>(store, CONTROL, 'campaigns', KEY)).value ?? { lastId: 0, campaigns: [] };
}

/** Only its holder changes the register, so two campaigns never take the same user. */
export const campaignsLease = (store: Store, ttlMs: number): Lease => new Lease(store, 'campaigns', ttlMs);

/** Adds, replaces or, given null, removes a campaign. Returns false if the lease was lost. */
export async function putCampaign(store: Store, lease: Lease, id: number, next: StoredCampaign | null) {
  const { lastId, campaigns } = await readRegister(store);
  const register: CampaignRegister = {
    lastId: Math.max(lastId, id),
    campaigns: [...campaigns.filter((other) => other.id !== id), ...(next ? [next] : [])].sort((a, b) => a.id - b.id),
  };
  return store.commit(CONTROL, lease.fence(new Change()).put('campaigns', KEY, toBytes(register)));
}
