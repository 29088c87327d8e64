import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { simulate } from '../../analysis/simulator/simulate.js';
import type { Entry } from '../../core/events/entry.js';
import { DAY_MS, SECOND_MS } from '../../support/time.js';
import type { Feed } from './serve.js';

const BATCH = 10_000;

/** Replays `days` of simulated history that end now, then carries on in real time. */
export function demoFeed({ users, days, seed }: { users: number; days: number; seed: number }): Feed {
  return async ({ engine, reader, wake, signal }) => {
    const records = simulate({ users, seed, days: Infinity, startTs: Date.now() - days * DAY_MS });
    let next = records.next();
    while (!signal.aborted) {
      const entries: Entry[] = [];
      for (
        const now = Date.now();
        !next.done && next.value.ts <= now && entries.length < BATCH;
        next = records.next()
      ) {
        entries.push(reader.fromValue(next.value, 0));
      }
      if (entries.length > 0) {
        await engine.submit({ entries, locate: () => 'the simulator', digest: '' });
        wake();
      }
      await (entries.length === BATCH ? nextTurn() : sleep(SECOND_MS / 2));
    }
  };
}
