import { dayOf } from '../../support/time.js';
import { forEachShard } from '../across-shards.js';
import type { Context } from '../context.js';
import { Lease, LeaseLostError } from '../records/lease.js';
import { NOTHING_SCORED, readScoring } from '../records/scoring.js';
import { turnTaker } from '../thread-turns.js';
import { readClock } from '../time/clock.js';
import { learnNextDay } from './learn-day.js';
import { readLastSweep, sweepShard } from './sweep.js';

/** The next step is always worked out from the store, so any worker can carry on from wherever another died. */
async function findWork(context: Context) {
  const [clock, stored, ...swept] = await Promise.all([
    readClock(context.store),
    readScoring(context.store),
    ...context.shards.map((shard) => readLastSweep(context, shard)),
  ]);
  const { revision, day } = stored.value ?? NOTHING_SCORED;
  const unswept = context.shards.filter((shard) => swept[shard].revision !== revision);
  const lastDay = clock && !clock.tentative ? dayOf(clock.complete) : null;
  const dayIsDue = lastDay !== null && (day === null || day < lastDay);
  return unswept.length > 0 || dayIsDue ? { stored, swept, unswept, revision, lastDay } : null;
}

/**
 * Closes each midnight that the clock has passed: first learns the cohort whose horizon ends there, then
 * observes and ranks every user. Returns false if there is work left because another worker has the lease.
 */
export async function closeDays(context: Context, signal?: AbortSignal): Promise<boolean> {
  if (!(await findWork(context))) return true;
  const lease = new Lease(context.store, 'learner', context.settings.lease);
  const shareThread = turnTaker();
  const keepAlive = async (): Promise<void> => {
    if (signal?.aborted) throw new LeaseLostError('Stopping');
    await lease.renew();
    // Reads from the embedded store never wait, so heartbeats and requests need a turn made for them.
    await shareThread();
  };

  return lease.whileHeld(async () => {
    for (let work = await findWork(context); work; work = await findWork(context)) {
      await keepAlive();
      const scorer = await context.scorers.refresh();
      if (scorer.scoring.revision !== work.revision) continue;
      const { swept, unswept } = work;
      // An observer gets its observations one group at a time, in the same order on every run.
      const atOnce = context.observer.observed ? 1 : undefined;
      await forEachShard(unswept, (shard) => sweepShard(context, shard, scorer, swept[shard], keepAlive), atOnce);
      if (unswept.length === 0 && work.lastDay !== null)
        await learnNextDay(context, work.stored, work.lastDay, lease, keepAlive);
    }
  });
}
