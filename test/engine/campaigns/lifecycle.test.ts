import { describe, expect, test } from 'vitest';
import { deleteCampaign } from '../../../src/engine/campaigns/delete.js';
import { planCampaign } from '../../../src/engine/campaigns/plan.js';
import { planRequestSchema } from '../../../src/engine/campaigns/replies.js';
import { listCampaigns } from '../../../src/engine/campaigns/report.js';
import { sendCampaign } from '../../../src/engine/campaigns/send.js';
import { contactMessageSchema } from '../../../src/engine/records/messages.js';
import { openStore } from '../../../src/store/open.js';
import { storeSettings } from '../../../src/store/settings.js';
import { silentLogger } from '../../../src/support/logger.js';
import { resolveSettings } from '../../../src/support/settings/resolve.js';
import { at } from '../../support/events.js';
import { parseCsv, tempDir } from '../../support/files.js';
import { runInProcess } from '../../support/in-process.js';
import { interceptCommits, STORES } from '../../support/stores.js';
import { copyOf, DAY, openOn, textIn, trainedBusiness } from './support.js';

const open = trainedBusiness();
const WEBHOOK = { destinations: ['webhook'], settings: { alertThreshold: 1e-6, alertMaxAge: Infinity } };
const idsOf = (users) => users.map(({ userId }) => userId);
const heldOutIn = async (driver) => (await driver.ranking({ limit: 1000 })).users.filter(({ heldOut }) => heldOut);
const queued = async ({ engine }, type: string) =>
  (await engine.outbox.peek('webhook', 1000)).map(({ message }) => message).filter((message) => message.type === type);

/** The store goes away after so many commits that touch a campaign in the users' shards. */
const failingAfter = (store, commits: number) =>
  interceptCommits(store, (shard, change, proceed) =>
    shard >= 0 && change.values.has('campaigns') && commits-- <= 0 ? Promise.reject(new Error('crash')) : proceed(),
  );

test('a campaign is the top of the ranking as it was, and is what its plan said', async () => {
  const driver = await open();
  const filters = { attributes: { plan: 'basic' } };
  const { users } = await driver.ranking({ limit: 20, ...filters });
  const plan = await planCampaign(driver.engine, planRequestSchema.parse({ top: 20, holdout: 0.25, ...filters }));
  expect(await listCampaigns(driver.engine)).toEqual({ campaigns: [] });
  const { holdoutIds, ...campaign } = await driver.create({ top: 20, ...filters });
  expect(campaign).toMatchObject({ ...plan, treated: { users: 15 }, holdout: { users: 5 }, effect: null });
  expect(plan.detectable.expectedRate).toBeCloseTo(users.reduce((sum, { risk }) => sum + risk, 0) / 20);
  expect(plan.detectable).toMatchObject({ effect: null, sentence: expect.stringContaining('even saving every one') });
  await driver.all(idsOf(users), 'declined', at(DAY, 13));
  expect(await driver.treated(1)).toEqual(users.filter(({ userId }) => !holdoutIds.includes(userId)));
});

describe.each(STORES)('on the %s store', (_name, makeStore) => {
  test('two workers never take the same user, a retry makes nothing, and a snapshot holds it all', async () => {
    const one = await open({}, await makeStore());
    const other = await openOn(one.store);
    const made = await Promise.all([one.create({}, 'a'), other.create({}, 'a'), other.create({}, 'b')]);
    expect(made[0].id).toBe(made[1].id);
    await expect(one.create({ top: 41 }, 'a')).rejects.toThrow('already used with another body');
    expect(new Set(made.flatMap(({ treatedIds }) => treatedIds)).size).toBe(60);
    await other.all([made[0].treatedIds[0]], 'ended', at(DAY, 13));
    const list = await listCampaigns(one.engine);
    expect(list.campaigns.map(({ id, skipped }) => [id, skipped])).toEqual([
      [2, 40],
      [1, 0],
    ]);
    expect((await one.report(made[0].id)).treated).toEqual({ users: 30, left: 1 });

    const restored = await openOn(await copyOf(one.store));
    expect([await listCampaigns(restored.engine), await restored.treated(2)]).toEqual([list, await one.treated(2)]);
  });
});

test('a crash while freezing leaves no campaign, and tidying frees its users', async () => {
  const driver = await open();
  await expect((await openOn(failingAfter(driver.store, 3))).create()).rejects.toThrow('crash');
  expect(await heldOutIn(driver)).not.toEqual([]);
  expect(await listCampaigns(driver.engine)).toEqual({ campaigns: [] });
  await driver.engine.tidy();
  expect(await heldOutIn(driver)).toEqual([]);
  expect(await driver.create()).toMatchObject({ id: 2, skipped: 0, treated: { users: 30 } });
});

test('the treated are sent once, through a crash, and deleting takes back what has not gone', async () => {
  await expect((await open()).create({ send: true })).rejects.toThrow('No worker has a webhook');
  const driver = await open(WEBHOOK);
  const { treatedIds } = await driver.create();
  await expect(sendCampaign((await openOn(failingAfter(driver.store, 1))).engine, 1)).rejects.toThrow('crash');
  expect(await driver.report()).toMatchObject({ sentAt: null, canSend: true });
  await sendCampaign(driver.engine, 1);
  expect(await sendCampaign(driver.engine, 1)).toMatchObject({ sentAt: expect.any(String), canSend: false });
  const messages = (await queued(driver, 'campaign.contact')).map((message) => contactMessageSchema.parse(message));
  expect(idsOf(messages).sort()).toEqual(treatedIds.toSorted());

  await deleteCampaign(driver.engine, 1);
  await expect(driver.report()).rejects.toThrow('There is no campaign 1');
  expect([await queued(driver, 'campaign.contact'), await heldOutIn(driver)]).toEqual([[], []]);
  expect(await textIn(driver.store)).not.toMatch(/tally:|treated/);
});

test('the holdout gets no alert until the end, not even one that was waiting', async () => {
  const driver = await open(WEBHOOK);
  await driver.engine.waitForClose();
  const alerted = async (userIds) => idsOf(await queued(driver, 'alert.raised')).filter((id) => userIds.includes(id));
  const { treatedIds, holdoutIds } = await driver.create();
  await driver.reach(at(DAY + 1));
  expect([(await alerted(treatedIds)).length, await alerted(holdoutIds)]).toEqual([30, []]);
  await driver.reach(at(DAY + 8));
  expect((await alerted(holdoutIds)).sort()).toEqual(holdoutIds.toSorted());
  await expect(sendCampaign(driver.engine, 1)).rejects.toThrow('ended at');
});

test('the command line makes a campaign and prints its treated group', async () => {
  const data = tempDir();
  const store = await openStore(resolveSettings(storeSettings, { flags: { data } }), silentLogger);
  const { users } = await (await open({}, store)).ranking({ limit: 10, attributes: { plan: 'pro' } });
  await store.close();
  const made = await runInProcess([
    'campaign',
    'create',
    'Offer',
    '--top',
    '10',
    '--where',
    'plan=pro',
    '--data',
    data,
  ]);
  expect(made.stdout).toContain('Campaign 1: Offer\n8 users treated and 2 held out.');
  const rows = parseCsv((await runInProcess(['campaign', 'users', '1', '--data', data])).stdout);
  expect(idsOf(users).filter((userId) => rows.some(({ user_id }) => user_id === userId))).toHaveLength(8);
  expect(rows).toHaveLength(8);
});
