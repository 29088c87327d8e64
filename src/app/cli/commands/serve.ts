import { serveSettings } from '../../worker/settings.js';
import { defineCommand } from '../command.js';

export const serveCommand = defineCommand({
  usage: 'serve',
  summary: 'serve the API, dashboard and metrics; with --kafka, also consume a topic',
  details: `Any number of workers may share one Redis and one consumer group. SIGTERM drains a worker.

Examples:
  churnstream serve --data ./state
  churnstream serve --redis redis://127.0.0.1:6379 --kafka 127.0.0.1:9092 --topic events`,
  settings: serveSettings,
  async run(settings) {
    await (await import('../../worker/serve.js')).serve(settings);
  },
});
