import type { Engine } from '../../engine/engine.js';
import { COUNTER, sumCounters } from '../../engine/records/counters.js';
import { counted } from '../../support/format.js';

export async function countWaiting({ context }: Engine): Promise<number> {
  return (await sumCounters(context.store, context.shards)).get(COUNTER.waitingEvents) ?? 0;
}

export async function waitingWarnings(engine: Engine): Promise<string[]> {
  const waiting = await countWaiting(engine);
  if (waiting === 0) return [];
  return [
    `Waiting for an alias: ${counted(waiting, 'event')}. They belong to no user until a source of kind aliases says whose they are.`,
  ];
}
