import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { z } from 'zod';
import { resolveSettings } from '../../../support/settings/resolve.js';
import { integer } from '../../../support/settings/setting.js';
import { serverSettings } from '../../../web/api/settings.js';
import { serveSettings } from '../../worker/settings.js';
import { defineCommand } from '../command.js';
import { note } from '../output.js';

const BUSINESSES = ['sparkify', 'meal-kit'] as const;

const { simulated: _alwaysOn, ...demoServerSettings } = serverSettings;

export const demoCommand = defineCommand({
  usage: 'demo',
  summary: 'serve a live simulated stream from a temporary store',
  settings: {
    ...demoServerSettings,
    business: {
      schema: z.enum(BUSINESSES, `expected ${BUSINESSES.join(' or ')}`),
      argument: 'NAME',
      default: 'sparkify',
      help: 'sparkify (a music app) or meal-kit (a subscription with plans, countries and revenue)',
    },
    users: { schema: integer(1), argument: 'N', default: 2000, help: 'users to simulate' },
    days: { schema: integer(1, 3650), argument: 'N', default: 40, help: 'days of history to start with' },
    seed: { schema: integer(0), argument: 'N', default: 1, help: 'the same seed gives the same users' },
  },
  async run({ business: name, ...settings }) {
    const [{ serve }, { DEMO_BUSINESSES, demoFeed }] = await Promise.all([
      import('../../worker/serve.js'),
      import('../../worker/demo-feed.js'),
    ]);
    const data = mkdtempSync(join(tmpdir(), 'churnstream-demo-'));
    const business = DEMO_BUSINESSES[name];
    const configured = resolveSettings(serveSettings, { file: { name, values: business.config } });
    const feed = demoFeed(business, settings);
    try {
      await serve({ ...configured, ...settings, data, simulated: true, logLevel: 'warn' }, (parts) => {
        note(`Serving simulated data at ${parts.url}. Ctrl-C stops it.`);
        return feed(parts);
      });
    } finally {
      rmSync(data, { recursive: true, force: true });
    }
  },
});
