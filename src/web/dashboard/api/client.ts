import { SECOND_MS } from '../../../support/time.js';
import { remembered } from '../storage.js';

/** Kept for this tab only, and sent only as a header. */
export const token = remembered('sessionStorage', 'token');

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
}

export const asRequestError = (error: unknown): RequestError =>
  error instanceof RequestError ? error : new RequestError(null, 'The server does not answer.');

/** Paths are relative to the page, so that the dashboard works behind a path prefix. */
async function request(path: string, signal?: AbortSignal): Promise<Response> {
  const secret = token.get();
  const headers: HeadersInit = secret ? { authorization: `Bearer ${secret}` } : {};
  const response = await fetch(`v1/${path}`, { headers, signal, cache: 'no-store' });
  if (response.ok) return response;
  const body: { error?: { message?: string } } | null = await response.json().catch(() => null);
  const message = body?.error?.message;
  throw message
    ? new RequestError(response.status, message)
    : new RequestError(null, `The server does not answer (HTTP ${response.status}).`);
}

export async function getJson<Reply>(path: string, signal: AbortSignal): Promise<Reply> {
  return (await request(path, AbortSignal.any([signal, AbortSignal.timeout(TIMEOUT_MS)]))).json();
}

/** A plain link could not carry the token, so the file is fetched first. */
export async function download(path: string, fileName: string): Promise<void> {
  const href = URL.createObjectURL(await (await request(path)).blob());
  Object.assign(document.createElement('a'), { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), TIMEOUT_MS);
}
