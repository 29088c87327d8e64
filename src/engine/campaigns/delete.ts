import type { Engine } from '../engine.js';
import { removeBrokenCampaigns } from '../erasure/remove-campaign.js';
import { findCampaign, inTurn } from './turn.js';

/** For one made by mistake: its users are as if they had never been in it, and its undelivered messages are dropped. */
export function deleteCampaign({ context }: Engine, id: number): Promise<void> {
  let isHidden = false;
  return inTurn(context, async ({ lease, put }) => {
    if (isHidden) return;
    await put({ ...(await findCampaign(context, id)), isWhole: false });
    isHidden = true;
    await removeBrokenCampaigns(context, lease);
  });
}
