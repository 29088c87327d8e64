import { expect, it } from 'vitest';
import { inBatches } from '../../../src/analysis/simulator/batches.js';
import { simulate } from '../../../src/analysis/simulator/simulate.js';

it('hands over the past at once and the future when it comes, until aborted', async () => {
  const [record] = simulate({ users: 1, days: Infinity, seed: 1 });
  const now = Date.now();
  const times = [now - 2, now - 1, now + 200, now + 3_600_000];
  const stop = new AbortController();
  const seen: number[] = [];
  const records = times.map((ts) => ({ ...record, ts }));
  for await (const batch of inBatches(records, { live: true, signal: stop.signal })) {
    expect(Date.now()).toBeGreaterThanOrEqual(batch[batch.length - 1].ts);
    if (seen.push(...batch.map(({ ts }) => ts)) === 3) stop.abort();
  }
  expect(seen).toEqual(times.slice(0, 3));
});
