import { once } from 'node:events';
import { get as getHttp, type IncomingMessage } from 'node:http';
import { get as getHttps } from 'node:https';
import { ChurnstreamError, type ErrorCode, messageOf } from '../../support/errors.js';
import { SECOND_MS } from '../../support/time.js';
import type { RegistryAccess } from './settings.js';

const TIMEOUT_MS = 10 * SECOND_MS;
/** Confluent's registry takes schemas of up to 1 MB. */
const MAX_REPLY_BYTES = 4 << 20;
const ACCEPT = 'application/vnd.schemaregistry.v1+json, application/json';

/** It never quotes a reply, which a proxy may have filled with the request's own headers. */
export const registryFailure = ({ url }: RegistryAccess, what: string, code: ErrorCode = 'unavailable') =>
  new ChurnstreamError(code, `The Schema Registry at ${url} ${what}`);

function refusalOf(access: RegistryAccess, status: number): ChurnstreamError | null {
  if (status === 200 || status === 404) return null;
  if (status === 401 || status === 403) {
    const remedy = 'Check --schema-registry-username and --schema-registry-password';
    return registryFailure(access, `refused the login with HTTP ${status}. ${remedy}`, 'bad_setting');
  }
  if (status < 300 || status >= 400) return registryFailure(access, `is unavailable: it answered HTTP ${status}`);
  const remedy = 'Redirects are not followed, so give --schema-registry the address that it leads to';
  return registryFailure(access, `answered HTTP ${status}. ${remedy}`, 'bad_setting');
}

async function parsedBody(reply: IncomingMessage): Promise<unknown> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of reply) {
    size += chunk.length;
    if (size > MAX_REPLY_BYTES) throw new Error(`its reply is larger than ${MAX_REPLY_BYTES >> 20} MB`);
    chunks.push(chunk);
  }
  try {
    return JSON.parse(Buffer.concat(chunks).toString());
  } catch {
    return undefined;
  }
}

/** Throws unless the answer is 200 or 404. `body` is undefined when it is not JSON. */
export async function getJson(access: RegistryAccess, path: string): Promise<{ found: boolean; body: unknown }> {
  const { url, authorization, ca } = access;
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const headers = { accept: ACCEPT, ...(authorization && { authorization }) };
  // Requests are rare, and a kept connection may have gone stale by the next.
  const request = (url.startsWith('https:') ? getHttps : getHttp)(url + path, { headers, ca, signal, agent: false });
  try {
    // An error after the headers also ends the reply, which reports it.
    request.on('error', () => {});
    const reply: IncomingMessage = (await once(request, 'response'))[0];
    const refusal = refusalOf(access, reply.statusCode ?? 0);
    if (refusal) throw refusal;
    return { found: reply.statusCode === 200, body: await parsedBody(reply) };
  } catch (error) {
    if (error instanceof ChurnstreamError) throw error;
    if (signal.aborted) throw registryFailure(access, `is unavailable: no answer in ${TIMEOUT_MS / SECOND_MS} seconds`);
    // A failed connection to a name with several addresses has no message of its own.
    const cause = messageOf(error).trim() || 'connection refused';
    if (!/certificate|SSL routines/i.test(cause)) throw registryFailure(access, `is unavailable: ${cause}`);
    const remedy = 'Check --schema-registry and --schema-registry-ca';
    throw registryFailure(access, `cannot be reached over TLS: ${cause}. ${remedy}`, 'bad_setting');
  } finally {
    request.destroy();
  }
}
