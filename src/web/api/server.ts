import type { Server } from 'node:http';
import { type AddressInfo, isIPv6 } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { Registry } from 'prom-client';
import type { Engine } from '../../engine/engine.js';
import type { PipelineLink } from '../../engine/queries/pipeline-status.js';
import type { EntryReader } from '../../input/entry-reader.js';
import { ChurnstreamError, messageOf } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { Metrics } from '../metrics/metrics.js';
import { createGate } from './access.js';
import { buildApp } from './app.js';
import { BodyReader } from './bodies.js';
import type { ServerSettings } from './settings.js';
import { WebhookGate } from './webhooks/gate.js';

export { openApiDocument } from './api.js';

export interface ServerOptions {
  /** The caller refreshes it when another thread or worker has moved the clock or changed the models. */
  engine: Engine;
  reader: EntryReader;
  settings: ServerSettings;
  logger: Logger;
  pipeline: PipelineLink;
  /** Where the metrics are registered. By default, the server has a registry of its own. */
  registry?: Registry;
}

export interface RunningServer {
  url: string;
  /** Stops listening, lets the requests under way finish, and then closes every connection. */
  close(): Promise<void>;
}

const DRAIN_POLL_MS = 10;

/** Docker allows ten seconds between SIGTERM and SIGKILL. */
const DRAIN_MS = 8000;

function listenFailure(error: unknown, { host, port }: ServerSettings): ChurnstreamError {
  const cannot = `Cannot listen on port ${port} of ${host}`;
  const { code } = error as NodeJS.ErrnoException;
  if (code === 'EADDRINUSE')
    return new ChurnstreamError(
      'conflict',
      `${cannot}: it is in use. Stop what listens there, or give another --port.`,
    );
  const remedy = code === 'EACCES' ? 'Give a --port above 1023' : 'Check --host';
  return new ChurnstreamError('bad_setting', `${cannot}: ${messageOf(error)}. ${remedy}.`);
}

/** Node's own `close` also waits for connections that are kept alive, or that never sent a request. */
function drainerOf(server: Server): () => Promise<void> {
  let underWay = 0;
  const ended = (): void => {
    underWay--;
  };
  server.on('request', (_request, response) => {
    underWay++;
    response.on('close', ended);
  });
  return async () => {
    const deadline = performance.now() + DRAIN_MS;
    do await sleep(DRAIN_POLL_MS);
    while ((server.listening || underWay > 0) && performance.now() < deadline);
    server.closeAllConnections();
  };
}

export async function startServer(options: ServerOptions): Promise<RunningServer> {
  const { engine, reader, settings, logger, pipeline, registry = new Registry() } = options;
  const tokens = createGate(settings);
  const webhooks = new WebhookGate(tokens, settings, reader.config, logger);
  const bodies = new BodyReader(reader, settings.maxBodyBytes);
  const metrics = new Metrics(registry, engine, pipeline);
  const app = await buildApp({ engine, settings, pipeline, bodies, metrics }, { tokens, webhooks }, logger);
  const drain = drainerOf(app.server);
  // For `localhost`, Fastify would start a second server that could not be drained.
  const host = settings.host === 'localhost' ? '127.0.0.1' : settings.host;
  await app.listen({ host, port: settings.port }).catch((error: unknown) => {
    throw listenFailure(error, settings);
  });
  const { port } = app.server.address() as AddressInfo;
  return {
    url: `http://${isIPv6(host) ? `[${host}]` : host}:${port}`,
    async close() {
      await Promise.all([app.close(), drain()]);
    },
  };
}
