import { createCampaign } from '../../engine/campaigns/create.js';
import { deleteCampaign } from '../../engine/campaigns/delete.js';
import { treatedUsers } from '../../engine/campaigns/members.js';
import { planCampaign } from '../../engine/campaigns/plan.js';
import {
  type Campaign,
  type CampaignPlan,
  type CampaignRequest,
  campaignRequestSchema,
  type PlanRequest,
  planRequestSchema,
} from '../../engine/campaigns/replies.js';
import { listCampaigns, viewCampaign } from '../../engine/campaigns/report.js';
import { sendCampaign } from '../../engine/campaigns/send.js';
import type { Engine } from '../../engine/engine.js';
import type { RankedUser } from '../../engine/queries/ranked-user.js';
import { parseInput } from '../../support/parse-input.js';

type Needing<Request, Key extends keyof Request> = Partial<Request> & Pick<Request, Key>;

/** An id that no campaign has fails with the code `not_found`. */
export interface Campaigns {
  /** How large the groups would be, and what effect they could show. It stores nothing. */
  plan(request: Needing<PlanRequest, 'top'>): Promise<CampaignPlan>;
  create(request: Needing<CampaignRequest, 'name' | 'top'>, options?: { idempotencyKey?: string }): Promise<Campaign>;
  /** Newest first. */
  list(): Promise<Campaign[]>;
  get(id: number): Promise<Campaign>;
  /** The treated group, as it stood in the ranking. */
  users(id: number): AsyncIterable<RankedUser>;
  /** Queues the treated group for the webhook of a `serve` on the same store. */
  send(id: number): Promise<Campaign>;
  delete(id: number): Promise<void>;
}

export const campaignsOf = (engine: Engine): Campaigns => ({
  plan: async (request) => planCampaign(engine, parseInput(planRequestSchema, request)),
  create: async (request, { idempotencyKey: key } = {}) =>
    createCampaign(engine, parseInput(campaignRequestSchema, request), { key }),
  list: async () => (await listCampaigns(engine)).campaigns,
  get: (id) => viewCampaign(engine, id),
  async *users(id) {
    for await (const page of treatedUsers(engine, id)) yield* page;
  },
  send: (id) => sendCampaign(engine, id),
  delete: (id) => deleteCampaign(engine, id),
});
