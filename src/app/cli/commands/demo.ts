import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { resolveSettings } from '../../../support/settings/resolve.js';
import { integer } from '../../../support/settings/setting.js';
import { serverSettings } from '../../../web/api/settings.js';
import { serveSettings } from '../../worker/settings.js';
import { defineCommand } from '../command.js';
import { note } from '../output.js';

const { simulated: _alwaysOn, ...demoServerSettings } = serverSettings;

export const demoCommand = defineCommand({
  usage: 'demo',
  summary: 'serve a live simulated stream from a temporary store',
  settings: {
    ...demoServerSettings,
    users: { schema: integer(1), argument: 'N', default: 2000, help: 'users to simulate' },
    days: { schema: integer(1, 3650), argument: 'N', default: 40, help: 'days of history to start with' },
    seed: { schema: integer(0), argument: 'N', default: 1, help: 'the same seed gives the same users' },
  },
  async run(settings) {
    const [{ serve }, { demoFeed }] = await Promise.all([
      import('../../worker/serve.js'),
      import('../../worker/demo-feed.js'),
    ]);
    const data = mkdtempSync(join(tmpdir(), 'churnstream-demo-'));
    const feed = demoFeed(settings);
    try {
      await serve(
        { ...resolveSettings(serveSettings), ...settings, data, simulated: true, logLevel: 'warn' },
        (parts) => {
          note(`Serving simulated data at ${parts.url}. Ctrl-C stops it.`);
          return feed(parts);
        },
      );
    } finally {
      rmSync(data, { recursive: true, force: true });
    }
  },
});
