import { request as requestHttp } from 'node:http';
import { request as requestHttps } from 'node:https';
import { SECOND_MS } from '../support/time.js';
import type { Channel } from './channel.js';
import { signatureHeaders, signingKeyOf } from './signature.js';

const TIMEOUT_MS = 10 * SECOND_MS;
/** These blame the one message. Any other failure would befall the next as well, so it is retried. */
const REFUSING_STATUSES = [413, 422];

/** Returns the status. A redirect is not followed. The error names no part of the address, which may be a secret. */
function post(url: URL, headers: Record<string, string>, body: string, closed: AbortSignal, timeoutMs: number) {
  return new Promise<number>((resolve, reject) => {
    const send = url.protocol === 'https:' ? requestHttps : requestHttp;
    const request = send(url, { method: 'POST', headers, signal: closed }, (reply) => {
      reply.on('error', () => {}).resume();
      resolve(reply.statusCode ?? 0);
    });
    // It also ends a reply whose body goes on for ever.
    const timer = setTimeout(() => {
      reject(new Error(`no answer in ${timeoutMs / SECOND_MS} s`));
      request.destroy();
    }, timeoutMs);
    request.on('close', () => clearTimeout(timer));
    request.on('error', ({ code }: NodeJS.ErrnoException) => reject(new Error(`the request failed (${code})`)));
    request.end(body);
  });
}

export function webhookChannel(address: string, secret: string, timeoutMs = TIMEOUT_MS): Channel {
  const [url, key] = [new URL(address), signingKeyOf(secret)];
  const closing = new AbortController();
  return {
    name: 'the webhook',
    batchSize: 1,
    async send([message]) {
      const body = JSON.stringify(message);
      const headers = {
        'content-type': 'application/json',
        'user-agent': 'churnstream',
        ...signatureHeaders(key, message.id, Math.floor(Date.now() / SECOND_MS), body),
      };
      const status = await post(url, headers, body, closing.signal, timeoutMs);
      if (status >= 200 && status < 300) return [];
      if (REFUSING_STATUSES.includes(status)) return [{ message, reason: `it answered ${status}` }];
      throw new Error(`it answered ${status}${status < 400 ? ', and redirects are not followed' : ''}`);
    },
    close: () => closing.abort(),
  };
}
