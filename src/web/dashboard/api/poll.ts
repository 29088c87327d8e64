import { useEffect, useState } from 'preact/hooks';
import { SECOND_MS } from '../../../support/time.js';
import { asRequestError, getJson, type RequestError } from './client.js';

export const OFTEN_MS = 3 * SECOND_MS;
export const SELDOM_MS = 10 * SECOND_MS;
/** For replies that read the whole ranking. */
export const SLOWLY_MS = 30 * SECOND_MS;

/** After a slow reply the pause is this many times as long, so that open tabs cannot keep a server busy. */
const REST_FACTOR = 4;

export interface Polled<Reply> {
  /** The last good reply. It stays through failures, and until a new path has been answered. */
  reply?: Reply;
  /** The path that `reply` answers. */
  path?: string;
  receivedAt?: number;
  error?: RequestError;
}

/** Asks again and again, one request at a time, while the tab is visible and no token is missing. */
export function usePoll<Reply>(
  path: string,
  everyMs: number,
  load: (path: string, signal: AbortSignal) => Promise<Reply> = getJson,
): Polled<Reply> {
  const [state, setState] = useState<Polled<Reply>>({});
  useEffect(() => {
    const stop = new AbortController();
    const { signal } = stop;
    let timer: number | undefined;

    async function ask(): Promise<void> {
      const startedAt = performance.now();
      const outcome: Polled<Reply> = await load(path, signal).then(
        (reply) => ({ reply, path, receivedAt: Date.now(), error: undefined }),
        (error: unknown) => ({ error: asRequestError(error) }),
      );
      if (signal.aborted) return;
      setState((previous) => ({ ...previous, ...outcome }));
      if (outcome.error?.needsToken) return;
      const pauseMs = outcome.error ? OFTEN_MS : Math.max(everyMs, REST_FACTOR * (performance.now() - startedAt));
      timer = window.setTimeout(askWhenVisible, pauseMs);
    }

    function askWhenVisible(): void {
      if (document.hidden) document.addEventListener('visibilitychange', askWhenVisible, { once: true, signal });
      else void ask();
    }

    void ask();
    return () => {
      stop.abort();
      clearTimeout(timer);
    };
  }, [path, everyMs, load]);
  return state;
}
