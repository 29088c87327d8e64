import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import { createServer as createTlsServer, type ServerOptions } from 'node:https';
import type { AddressInfo } from 'node:net';
import { openRegistry, type SchemaRegistry } from '../../../src/kafka/registry/registry.js';
import { registrySettings } from '../../../src/kafka/registry/settings.js';
import { resolveSettings } from '../../../src/support/settings/resolve.js';

/** Made by fixtures/record.py. */
const recorded = JSON.parse(readFileSync(new URL('fixtures/recorded.json', import.meta.url), 'utf8'));

export const recordedMessage = (name: string, part = 'value') => Buffer.from(recorded.messages[name][part], 'hex');

export function framed(id: number, body: Buffer | number[] | string = []) {
  const frame = Buffer.alloc(5);
  frame.writeInt32BE(id, 1);
  return Buffer.concat([frame, Buffer.from(body)]);
}

export const registryOf = (flags: object) =>
  openRegistry(resolveSettings(registrySettings, { flags })) as SchemaRegistry;

/** Serves a real registry's recorded replies, and any that a test adds. */
export async function startRegistry(tls?: ServerOptions) {
  const replies: Record<string, { status: number; body: unknown }> = { ...recorded.replies };
  const requests: { path: string; authorization?: string }[] = [];
  const state: { instead: RequestListener | null } = { instead: null };
  const listener: RequestListener = (request, reply) => {
    const path = `${request.url}`.replace(/\?.*/, '');
    requests.push({ path, authorization: request.headers.authorization });
    if (state.instead) return state.instead(request, reply);
    const absent = path.startsWith('/subjects/') ? '/subjects/nothing/versions/1' : '/schemas/ids/999';
    const { status, body } = replies[path] ?? replies[absent];
    reply.writeHead(status).end(JSON.stringify(body));
  };
  const server = tls ? createTlsServer(tls, listener) : createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  let lastId = 1000;
  return {
    url: `${tls ? 'https' : 'http'}://127.0.0.1:${(server.address() as AddressInfo).port}`,
    replies,
    requests,
    state,
    /** Returns its id. It is also version 1 of a subject that is named by that id. */
    add(schema: unknown, schemaType?: string, referred: number[] = []) {
      const references = referred.map((id) => ({ name: `${id}`, subject: `${id}`, version: 1 }));
      const body = { schema: typeof schema === 'string' ? schema : JSON.stringify(schema), schemaType, references };
      lastId++;
      for (const path of [`/schemas/ids/${lastId}`, `/subjects/${lastId}/versions/1`])
        replies[path] = { status: 200, body };
      return lastId;
    },
    [Symbol.dispose]: () => server.close().closeAllConnections(),
  };
}
