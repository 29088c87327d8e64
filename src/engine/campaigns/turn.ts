import { setTimeout as sleep } from 'node:timers/promises';
import { ChurnstreamError } from '../../support/errors.js';
import type { Context } from '../context.js';
import { removeBrokenCampaigns } from '../erasure/remove-campaign.js';
import { campaignsLease, putCampaign, readRegister, type StoredCampaign } from '../records/campaigns.js';
import { type Lease, LeaseLostError } from '../records/lease.js';

const POLL_MS = 100;

export interface Turn {
  lease: Lease;
  lastId: number;
  campaigns: StoredCampaign[];
  put(campaign: StoredCampaign): Promise<void>;
}

/** Changes campaigns, one worker at a time. Work that outlasts its lease is cleared away and done again. */
export async function inTurn<Result>(context: Context, work: (turn: Turn) => Promise<Result>): Promise<Result> {
  const { store, settings } = context;
  const lease = campaignsLease(store, settings.lease);
  const put = async (campaign: StoredCampaign): Promise<void> => {
    if (!(await putCampaign(store, lease, campaign.id, campaign))) throw new LeaseLostError('Another worker took over');
  };
  let result: Result | undefined;
  const attempt = async (): Promise<void> => {
    // Choosing from a large ranking can outlast the lease. A failed renewal comes to light at the next write.
    const renewal = setInterval(() => lease.renew().catch(() => {}), settings.lease / 3);
    try {
      await removeBrokenCampaigns(context, lease);
      result = await work({ lease, put, ...(await readRegister(store)) });
    } finally {
      clearInterval(renewal);
    }
  };
  while (!(await lease.whileHeld(attempt))) await sleep(POLL_MS);
  return result as Result;
}

export const wholeCampaigns = async ({ store }: Context): Promise<StoredCampaign[]> =>
  (await readRegister(store)).campaigns.filter(({ isWhole }) => isWhole);

export async function findCampaign(context: Context, id: number): Promise<StoredCampaign> {
  const campaign = (await wholeCampaigns(context)).find((other) => other.id === id);
  if (!campaign) throw new ChurnstreamError('not_found', `There is no campaign ${id}`);
  return campaign;
}
