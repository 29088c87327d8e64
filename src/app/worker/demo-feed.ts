import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { parse } from 'yaml';
import { MEAL_KIT_CONFIG } from '../../analysis/simulator/meal-kit/config.js';
import { simulateMealKit } from '../../analysis/simulator/meal-kit/simulate.js';
import { type SimulateOptions, simulate } from '../../analysis/simulator/simulate.js';
import type { Entry } from '../../core/events/entry.js';
import { DAY_MS, SECOND_MS } from '../../support/time.js';
import type { Feed } from './serve.js';

const BATCH = 10_000;

interface DemoBusiness {
  config: Record<string, unknown>;
  /** In time order. `feed` chooses among the config's sources. */
  records(options: SimulateOptions): Iterator<{ ts: number; row: object; feed?: string }, void>;
}

export const DEMO_BUSINESSES = {
  sparkify: {
    config: {},
    *records(options) {
      for (const row of simulate(options)) yield { ts: row.ts, row };
    },
  },
  'meal-kit': { config: parse(MEAL_KIT_CONFIG), records: simulateMealKit },
} satisfies Record<string, DemoBusiness>;

/** Replays `days` of simulated history that end now, then carries on in real time. */
export function demoFeed(business: DemoBusiness, { users, days, seed }: SimulateOptions): Feed {
  return async ({ engine, reader, wake, signal }) => {
    const records = business.records({ users, seed, days: Infinity, startTs: Date.now() - days * DAY_MS });
    let next = records.next();
    while (!signal.aborted) {
      const entries: Entry[] = [];
      for (
        const now = Date.now();
        !next.done && next.value.ts <= now && entries.length < BATCH;
        next = records.next()
      ) {
        entries.push(reader.forSource(next.value.feed).fromValue(next.value.row, 0));
      }
      if (entries.length > 0) {
        await engine.submit({ entries, locate: () => 'the simulator', digest: '' });
        wake();
      }
      await (entries.length === BATCH ? nextTurn() : sleep(SECOND_MS / 2));
    }
  };
}
