import { setImmediate as nextTurn } from 'node:timers/promises';
import { NOTHING_SCORED, readScoring } from '../../scoring/records.js';
import { Lease, LeaseLostError } from '../../state/lease.js';
import type { Context } from '../context.js';
import { learnNextDay } from './learn-day.js';
import { readSwept, sweepShard } from './sweep.js';

const YIELD_AFTER_MS = 10;

/** The next step is always worked out from the store, so any worker can carry on from wherever another died. */
async function findWork(context: Context, lastDay: number | null) {
  const [stored, ...swept] = await Promise.all([
    readScoring(context.store),
    ...context.shards.map((shard) => readSwept(context, shard)),
  ]);
  const { revision, day } = stored.value ?? NOTHING_SCORED;
  const unswept = context.shards.filter((shard) => swept[shard].revision !== revision);
  const dayIsDue = lastDay !== null && (day === null || day < lastDay);
  return unswept.length > 0 || dayIsDue ? { stored, swept, unswept, revision } : null;
}

/**
 * Closes each midnight up to the one that opens `lastDay`: first learns the cohort whose horizon ends there, then
 * observes and ranks every user. Returns false if there is work left because another worker has the lease.
 */
export async function closeDays(context: Context, lastDay: number | null, signal?: AbortSignal): Promise<boolean> {
  if (!(await findWork(context, lastDay))) return true;
  const lease = new Lease(context.store, 'learner', context.settings.lease);
  let yieldedAt = performance.now();
  const keepAlive = async (): Promise<void> => {
    if (signal?.aborted) throw new LeaseLostError('Stopping');
    await lease.renew();
    if (performance.now() - yieldedAt < YIELD_AFTER_MS) return;
    // Reads from the embedded store never wait, so heartbeats and requests need a turn made for them.
    await nextTurn();
    yieldedAt = performance.now();
  };

  return lease.whileHeld(async () => {
    for (let work = await findWork(context, lastDay); work; work = await findWork(context, lastDay)) {
      await keepAlive();
      const scorer = await context.scorers.refresh();
      if (scorer.scoring.revision !== work.revision) continue;
      for (const shard of work.unswept) await sweepShard(context, shard, scorer, work.swept[shard], keepAlive);
      if (work.unswept.length === 0 && lastDay !== null)
        await learnNextDay(context, work.stored, lastDay, lease, keepAlive);
    }
  });
}
