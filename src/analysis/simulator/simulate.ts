import { DAY_MS } from '../../support/time.js';
import { Audience } from './audience.js';
import type { SimulatedRecord } from './record.js';
import { SCENARIO_DECLARATIONS, type Scenario } from './scenarios.js';

export interface SimulateOptions {
  /** At least 1. */
  users: number;
  /** May be a fraction, or `Infinity` for a log that never ends. */
  days: number;
  seed: number;
  scenario?: Scenario;
  startTs?: number;
}

export const DEFAULT_START_TS = Date.UTC(2018, 9, 1);

/** A Sparkify-style log in time order. `days` only says where to stop, so a longer run begins with the shorter one. */
export function* simulate(options: SimulateOptions): Generator<SimulatedRecord, void> {
  const { users, days, seed, scenario = 'steady', startTs = DEFAULT_START_TS } = options;
  const audience = new Audience(users, seed, SCENARIO_DECLARATIONS[scenario], startTs);
  const endTs = startTs + days * DAY_MS;
  while (audience.nextTs < endTs) yield audience.next();
}
