import { createCampaign } from '../../../engine/campaigns/create.js';
import { deleteCampaign } from '../../../engine/campaigns/delete.js';
import { treatedUsersCsv } from '../../../engine/campaigns/members.js';
import { planCampaign } from '../../../engine/campaigns/plan.js';
import {
  CAMPAIGN_ID,
  campaignRequestSchema,
  DEFAULT_HOLDOUT,
  MOST_MEMBERS,
  type PlanRequest,
  planRequestSchema,
} from '../../../engine/campaigns/replies.js';
import { listCampaigns, viewCampaign } from '../../../engine/campaigns/report.js';
import { sendCampaign } from '../../../engine/campaigns/send.js';
import { findCampaign } from '../../../engine/campaigns/turn.js';
import { storeSettings } from '../../../store/settings.js';
import { ChurnstreamError } from '../../../support/errors.js';
import { fileSetting, integer, onOff, type SettingGroup, type Settings } from '../../../support/settings/setting.js';
import { campaignListText, campaignText, planText } from '../campaign-text.js';
import { defineCommand } from '../command.js';
import { note, openOutput, print, printJson, warn } from '../output.js';
import { withRanking } from '../ranked-store.js';
import { selectionOf, selectionSettings } from '../selection.js';
import { withEngine } from '../stored.js';

const reportSettings = {
  json: { schema: onOff, default: false, help: 'print the result as JSON' },
  ...storeSettings,
} satisfies SettingGroup;

const audienceSettings = {
  top: { schema: integer(2, MOST_MEMBERS), argument: 'N', help: 'how many users to take, the holdout included' },
  holdout: {
    schema: planRequestSchema.shape.holdout,
    argument: 'SHARE',
    default: DEFAULT_HOLDOUT,
    help: 'the share of them who are left alone, for comparison',
  },
  ...selectionSettings,
} satisfies SettingGroup;

const requestOf = (settings: Settings<typeof audienceSettings>): PlanRequest => ({
  ...selectionOf(settings),
  target: 'churn',
  top: settings.top,
  holdout: settings.holdout,
});

function idOf(written: string): number {
  if (CAMPAIGN_ID.test(written)) return Number(written);
  throw new ChurnstreamError('bad_input', `Expected an id from "campaign list", got "${written}"`);
}

async function show<Reply extends { warnings: string[] }>(
  reply: Reply,
  asJson: boolean,
  textOf: (reply: Reply) => string,
) {
  if (asJson) return printJson(reply);
  await print(textOf(reply));
  for (const warning of reply.warnings) warn(warning);
}

export const planCommand = defineCommand({
  usage: 'campaign plan',
  summary: 'say how large an effect a campaign could detect, without making it',
  details: 'Example: churnstream campaign plan --data state --top 2000 --holdout 0.5',
  settings: { ...audienceSettings, ...reportSettings },
  run: (settings) =>
    withRanking(settings, async (engine) =>
      show(await planCampaign(engine, requestOf(settings)), settings.json, planText),
    ),
});

export const createCommand = defineCommand({
  usage: 'campaign create <name>',
  summary: 'freeze the top of the ranking, and split it at random into a treated group and a holdout',
  details:
    'Users in a running campaign are passed over. Contact those that "campaign users" lists, and nobody else.\n' +
    'Example: churnstream campaign create "March offer" --data state --top 2000 --where plan=basic',
  settings: {
    ...audienceSettings,
    send: { schema: onOff, default: false, help: 'also send the treated group to the webhook' },
    ...reportSettings,
  },
  run(settings, [written]) {
    const { data: name } = campaignRequestSchema.shape.name.safeParse(written);
    if (name === undefined) throw new ChurnstreamError('bad_input', 'Expected a name of 1 to 200 characters');
    const request = { ...requestOf(settings), name, send: settings.send };
    return withRanking(settings, async (engine) =>
      show(await createCampaign(engine, request), settings.json, campaignText),
    );
  },
});

export const listCommand = defineCommand({
  usage: 'campaign list',
  summary: 'list the campaigns, newest first',
  settings: reportSettings,
  run: (settings) =>
    withEngine(settings, {}, async (engine) => {
      const list = await listCampaigns(engine);
      await (settings.json ? printJson(list) : print(campaignListText(list)));
    }),
});

export const showCommand = defineCommand({
  usage: 'campaign show <id>',
  summary: "print a campaign's groups, and its effect once the horizon has passed",
  settings: reportSettings,
  run: (settings, [id]) =>
    withEngine(settings, {}, async (engine) => show(await viewCampaign(engine, idOf(id)), settings.json, campaignText)),
});

export const usersCommand = defineCommand({
  usage: 'campaign users <id>',
  summary: 'print the treated group as CSV',
  settings: { out: fileSetting('write to this file instead'), ...storeSettings },
  run: (settings, [written]) =>
    withEngine(settings, {}, async (engine) => {
      const { id } = await findCampaign(engine.context, idOf(written));
      const output = await openOutput(settings.out);
      for await (const lines of treatedUsersCsv(engine, id)) await output.write(lines);
      await output.close();
    }),
});

export const sendCommand = defineCommand({
  usage: 'campaign send <id>',
  summary: 'send the treated group to the webhook, once',
  details: 'The messages wait in the store until serve, run with --webhook, delivers them.',
  settings: storeSettings,
  run: (settings, [id]) =>
    withEngine(settings, {}, async (engine) => {
      const { sentAt } = await sendCampaign(engine, idOf(id));
      note(`The treated group was queued for the webhook at ${sentAt}.`);
    }),
});

export const deleteCommand = defineCommand({
  usage: 'campaign delete <id>',
  summary: 'delete a campaign that was made by mistake',
  details: 'Its holdout gets alerts again, and the model learns from its users as if nobody had been contacted.',
  settings: storeSettings,
  run: (settings, [id]) =>
    withEngine(settings, {}, async (engine) => {
      await deleteCampaign(engine, idOf(id));
      note(`Deleted campaign ${id}.`);
    }),
});
