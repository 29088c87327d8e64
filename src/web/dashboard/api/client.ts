import { NEEDS_WRITE_TOKEN } from '../../../support/errors.js';
import { SECOND_MS } from '../../../support/time.js';
import { remembered } from '../storage.js';

/** Kept for this tab only, and sent only as a header. */
export const token = remembered('sessionStorage', 'token');
/** Sent only with a change, and asked for only when the server refuses one. */
export const writeToken = remembered('sessionStorage', 'writeToken');

/** A server that accepts the connection and then says nothing must still show as disconnected. */
const TIMEOUT_MS = 15 * SECOND_MS;

export class RequestError extends Error {
  /** `status` is null when churnstream itself did not answer: there was no reply, or one from a proxy. */
  constructor(
    readonly status: number | null,
    message: string,
  ) {
    super(message);
  }

  get needsToken(): boolean {
    return this.status === 401;
  }

  /** A server that is read-only refuses a change too, but no token would help. */
  get needsWriteToken(): boolean {
    return this.needsToken || this.message === NEEDS_WRITE_TOKEN;
  }
}

export const asRequestError = (error: unknown): RequestError =>
  error instanceof RequestError ? error : new RequestError(null, 'The server does not answer.');

/** Paths are relative to the page, so that the dashboard works behind a path prefix. */
async function request(path: string, init: RequestInit = {}, secret = token.get()): Promise<Response> {
  const headers = { ...init.headers, ...(secret && { authorization: `Bearer ${secret}` }) };
  const response = await fetch(`v1/${path}`, { ...init, headers, cache: 'no-store' });
  if (response.ok) return response;
  const body: { error?: { message?: string } } | null = await response.json().catch(() => null);
  const message = body?.error?.message;
  throw message
    ? new RequestError(response.status, message)
    : new RequestError(null, `The server does not answer (HTTP ${response.status}).`);
}

export async function getJson<Reply>(path: string, signal: AbortSignal): Promise<Reply> {
  return (await request(path, { signal: AbortSignal.any([signal, AbortSignal.timeout(TIMEOUT_MS)]) })).json();
}

/** It has no time limit, since a large campaign takes a while. The same `key` again changes nothing. */
export function write(method: string, path: string, content?: { body: object; key: string }): Promise<Response> {
  const init = content && {
    body: JSON.stringify(content.body),
    headers: { 'content-type': 'application/json', 'idempotency-key': content.key },
  };
  return request(path, { method, ...init }, writeToken.get() ?? token.get());
}

/** A plain link could not carry the token, so the file is fetched first. */
export async function download(path: string, fileName: string): Promise<void> {
  const href = URL.createObjectURL(await (await request(path)).blob());
  Object.assign(document.createElement('a'), { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), TIMEOUT_MS);
}
