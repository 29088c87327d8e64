import { createCampaign } from '../../../src/engine/campaigns/create.js';
import { treatedUsers } from '../../../src/engine/campaigns/members.js';
import { campaignRequestSchema } from '../../../src/engine/campaigns/replies.js';
import { viewCampaign } from '../../../src/engine/campaigns/report.js';
import { restore } from '../../../src/engine/snapshots/restore.js';
import { snapshotOf } from '../../../src/engine/snapshots/snapshot.js';
import { MemoryStore } from '../../../src/store/memory.js';
import { scanIndex, scanTable } from '../../../src/store/scan.js';
import { INDEXES, type Store, TABLES } from '../../../src/store/store.js';
import { seededRandom } from '../../../src/support/random.js';
import { at } from '../../support/events.js';
import { openBusiness, subscribers } from '../../support/subscribers.js';

/** Campaigns start at noon on this day, and end a week later. */
export const DAY = 16;

export const BUSINESS = {
  attributes: { plan: 'plan', mrr: 'mrr' },
  revenue: 'mrr',
  windows: '7d',
  counters: [
    { name: 'mails', events: ['mailed'] },
    { name: 'declines', events: ['declined'] },
  ],
  sources: [{ match: 'aliases', kind: 'aliases', fields: { alias: 'alias', userId: 'userId' } }],
};
const SETTINGS = { shards: 2, modelShape: 'linear', labelDelay: 1 };

export async function copyOf(from: Store, to: Store = new MemoryStore()): Promise<Store> {
  await restore(to, snapshotOf(from), 'the copy');
  return to;
}

/** Opens the store as a restarted worker would. */
export async function openOn(store: Store, config = {}, options = {}) {
  const settings = { ...SETTINGS, ...options.settings };
  const driver = await openBusiness({ ...BUSINESS, ...config }, { ...options, settings }, store);
  driver.wall = at(DAY, 12);
  const { engine } = driver;
  const treated = async (id: number) => {
    const users = [];
    for await (const page of treatedUsers(engine, id)) users.push(...page);
    return users;
  };
  return Object.assign(driver, {
    treated,
    reach(time: number) {
      driver.wall = time;
      return engine.advanceTo(time);
    },
    report: (id = 1) => viewCampaign(engine, id),
    /** Gives the ids of both groups too. */
    async create(request = {}, key = undefined) {
      const asked = campaignRequestSchema.parse({ name: 'Offer', top: 40, holdout: 0.25, ...request });
      const campaign = await createCampaign(engine, asked, { key, random: seededRandom(1) });
      const { users } = await driver.ranking({ limit: 1000 });
      const holdoutIds = users.filter(({ heldOut }) => heldOut).map(({ userId }) => userId);
      return { ...campaign, holdoutIds, treatedIds: (await treated(campaign.id)).map(({ userId }) => userId) };
    },
    all: (userIds: string[], page: string, ts: number, rest = {}) =>
      driver.post(userIds.map((userId) => ({ userId, page, ts, ...rest }))),
  });
}

/** Returns what gives a test its own copy of a small business that has a model. */
export function trainedBusiness(config = {}, records = subscribers({ users: 150, days: DAY + 1 })) {
  const trained = (async () => {
    const driver = await openOn(new MemoryStore(), config);
    await driver.play(records.map((record) => (record.plan ? { ...record, mrr: 20 } : record)));
    await driver.engine.advanceTo(at(DAY, 12));
    return driver.store;
  })();
  return async (options = {}, store = undefined) => openOn(await copyOf(await trained, store), config, options);
}

/** Every key, value and member of the users' shards. */
export async function textIn(store: Store): Promise<string> {
  const parts = [];
  for (let shard = 0; shard < SETTINGS.shards; shard++) {
    for (const table of TABLES) for await (const page of scanTable(store, shard, table)) parts.push(...page.flat());
    for (const index of INDEXES)
      for await (const page of scanIndex(store, shard, index, { limit: 500 })) parts.push(...page);
  }
  return parts.join('\n');
}
