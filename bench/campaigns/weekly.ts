import { createCampaign } from '../../src/engine/campaigns/create.js';
import { deleteCampaign } from '../../src/engine/campaigns/delete.js';
import { treatedUsers } from '../../src/engine/campaigns/members.js';
import { campaignRequestSchema } from '../../src/engine/campaigns/replies.js';
import { listCampaigns } from '../../src/engine/campaigns/report.js';
import { Engine } from '../../src/engine/engine.js';
import { selectionSchema } from '../../src/engine/ranking/filters.js';
import { selectUsers } from '../../src/engine/ranking/select.js';
import type { EngineSettings } from '../../src/engine/settings.js';
import { createEntryReader } from '../../src/input/entry-reader.js';
import { inputConfigOf, inputSettings } from '../../src/input/settings.js';
import { MemoryStore } from '../../src/store/memory.js';
import { seededRandom } from '../../src/support/random.js';
import { resolveSettings } from '../../src/support/settings/resolve.js';
import { DAY_MS, HOUR_MS } from '../../src/support/time.js';

const START = Date.UTC(2025, 0, 6);
const WEEK = 7;
const FIRST_CAMPAIGN_WEEK = 3;
/** Every fifth user meets errors, and is as likely to cancel on any day. A leaver is replaced by one like them. */
const TROUBLED_EVERY = 5;
const HAZARD = { troubled: 0.04, content: 0.004 };
const SHARE_SAVED = 0.8;

const weeklyRisk = (hazard: number): number => 1 - (1 - hazard) ** WEEK;
export const TRUE_RISK = weeklyRisk(HAZARD.troubled);
/** If the audience is all of troubled users. */
export const TRUE_EFFECT = TRUE_RISK - weeklyRisk(HAZARD.troubled * (1 - SHARE_SAVED));

/** `untold` treats the same kind of audience, but deletes each campaign, so the model knows nothing of it. */
export const WAYS = ['none', 'campaigns', 'untold'] as const;

export interface Weekly {
  users: number;
  weeks: number;
  way: (typeof WAYS)[number];
  holdout: number;
  seed: number;
}

async function contactTop(engine: Engine, { users, way, holdout, seed }: Weekly, day: number): Promise<Set<string>> {
  const request = campaignRequestSchema.parse({ name: `Day ${day}`, top: users / TROUBLED_EVERY, holdout });
  const { id } = await createCampaign(engine, request, { random: seededRandom(seed, `split ${day}`) });
  const treated = new Set<string>();
  for await (const page of treatedUsers(engine, id)) for (const { userId } of page) treated.add(userId);
  if (way === 'untold') await deleteCampaign(engine, id);
  return treated;
}

const mean = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;

/** Runs a business through an engine, with a campaign each Monday noon. Gives the risk of the troubled in the last weeks. */
export async function runWeekly(weekly: Weekly, settings: Partial<EngineSettings> = {}) {
  const { users, weeks, way, seed } = weekly;
  const config = inputConfigOf(resolveSettings(inputSettings));
  const reader = createEntryReader(config);
  const engine = await Engine.open(new MemoryStore(), {
    definitions: config.definitions,
    settings: { shards: 2, ...settings },
  });
  const random = seededRandom(seed, 'users');
  const ids = Array.from({ length: users }, (_, seat) => `${seat}-0`);
  const isTroubled = (userId: string): boolean => Number.parseInt(userId, 10) % TROUBLED_EVERY === 0;
  const send = (records: object[]) =>
    engine.submit({ entries: records.map((record) => reader.fromValue(record, 1)), locate: () => '', digest: '' });
  let treated = new Set<string>();
  const risks: number[] = [];
  for (let day = 0; day <= weeks * WEEK; day++) {
    const at = (hour: number): number => START + day * DAY_MS + hour * HOUR_MS;
    const pageOf = (userId: string): string => (random() < (isTroubled(userId) ? 0.6 : 0.05) ? 'Error' : 'NextSong');
    await send(ids.map((userId) => ({ ts: at(9), userId, page: pageOf(userId) })));
    await engine.advanceTo(at(12));
    if (day > (weeks - 2) * WEEK) {
      const ranked = await selectUsers(engine.context, selectionSchema.parse({}), users);
      risks.push(mean(ranked.filter(({ userId }) => isTroubled(userId)).map(({ risk }) => risk)));
    }
    if (way !== 'none' && day % WEEK === 0 && day >= FIRST_CAMPAIGN_WEEK * WEEK)
      treated = await contactTop(engine, weekly, day);
    const cancellations = ids.flatMap((userId, seat) => {
      const hazard = HAZARD[isTroubled(userId) ? 'troubled' : 'content'] * (treated.has(userId) ? 1 - SHARE_SAVED : 1);
      if (random() >= hazard) return [];
      ids[seat] = `${seat}-${day + 1}`;
      return { ts: at(15), userId, page: 'Cancellation Confirmation' };
    });
    await send(cancellations);
  }
  const { campaigns } = await listCampaigns(engine);
  return { risk: mean(risks), effects: campaigns.flatMap(({ effect }) => effect ?? []) };
}
