import type { Engine } from '../../engine/engine.js';
import { HOW_TO_REBUILD, viewLearning } from '../../engine/queries/learning-status.js';
import { readProgress } from '../../engine/records/label-progress.js';
import { counted } from '../../support/format.js';
import { dayOf, isoDate, isoTime } from '../../support/time.js';

/**
 * Call it before an ingest. The function it returns gives the warnings about what that did to the clock and to
 * learning. It goes by what the store gained, so it holds for any mix of new files and ones ingested before.
 */
export async function watchIngest(engine: Engine): Promise<() => Promise<string[]>> {
  // Work that was waiting, such as an upgrade that counts the store's days, is not this ingest's doing.
  await engine.waitForClose();
  const { context } = engine;
  const { store, time, scorers } = context;
  const { day: closedDay, reopenings } = scorers.current.scoring;
  const [countsBefore, progressBefore] = await Promise.all([time.counts(), readProgress(store)]);

  return async () => {
    const [counts, progress, { notices }] = await Promise.all([
      time.counts(),
      readProgress(store),
      viewLearning(context),
    ]);
    const warnings: string[] = [];
    const behind = counts.sum('events', 0, closedDay ?? 0) - countsBefore.sum('events', 0, closedDay ?? 0);
    if (scorers.current.scoring.reopenings > reopenings) {
      warnings.push('A few later events had set the clock, so it went back to follow this log.');
    } else if (closedDay !== null && behind > 0) {
      warnings.push(
        `The store had already closed the days up to ${isoDate(closedDay)}, and gained ${counted(behind, 'event')} behind the clock. ` +
          'They count in features and are learned from where those days are still kept, but the risks recorded then stay as they were.',
      );
    }
    const tooOld = progress.arrivals.tooOld.events - progressBefore.arrivals.tooOld.events;
    if (tooOld > 0) {
      warnings.push(
        `The days before ${isoDate(progress.firstOpenDay)} can no longer be learned from, and gained ${counted(tooOld, 'event')}. ${HOW_TO_REBUILD}`,
      );
    }
    const now = time.clock?.now ?? Infinity;
    const ahead = counts.sum('events', dayOf(now) + 2, Infinity);
    if (ahead > 0)
      warnings.push(
        `The clock stands at ${isoTime(now)}. Later days have only ${counted(ahead, 'event')}, too few to move it.`,
      );
    return [...warnings, ...notices.flatMap(({ current, text }) => (current ? text : []))];
  };
}
