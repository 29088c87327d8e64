import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND_MS } from '../../support/time.js';
import type { SimulatedRecord } from './record.js';

const BATCH_RECORDS = 200;

/** Groups records for writing. With `live`, none is handed over before the wall clock reaches its time. */
export async function* inBatches(
  records: Iterable<SimulatedRecord>,
  { live = false, signal }: { live?: boolean; signal?: AbortSignal } = {},
): AsyncGenerator<SimulatedRecord[], void> {
  let batch: SimulatedRecord[] = [];
  for (const record of records) {
    const early = live && record.ts > Date.now();
    if (batch.length >= (early ? 1 : BATCH_RECORDS)) {
      yield batch;
      batch = [];
    }
    // Short naps notice an abort, and a clock that jumped while the machine slept.
    while (early && record.ts > Date.now() && !signal?.aborted)
      await sleep(Math.min(record.ts - Date.now(), SECOND_MS));
    if (signal?.aborted) return;
    batch.push(record);
  }
  if (batch.length > 0) yield batch;
}
