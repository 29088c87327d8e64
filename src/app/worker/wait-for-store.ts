import { setTimeout as sleep } from 'node:timers/promises';
import { ChurnstreamError } from '../../support/errors.js';

const RETRY_MS = 500;

/** Opens something that needs the store, waiting while the store is away. Null if stopped first. */
export async function waitForStore<Opened>(
  open: () => Promise<Opened>,
  signal: AbortSignal,
  onAway: (problem: string) => void | Promise<void>,
): Promise<Opened | null> {
  while (!signal.aborted) {
    try {
      return await open();
    } catch (error) {
      if (!(error instanceof ChurnstreamError) || error.code !== 'unavailable') throw error;
      await onAway(error.message);
      await sleep(RETRY_MS);
    }
  }
  return null;
}
