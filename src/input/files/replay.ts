import { NO_TIME } from '../../core/events/entry.js';
import type { Batch, BatchResult } from '../../engine/apply/batch.js';
import { formatCount } from '../../support/format.js';
import { isoTime } from '../../support/time.js';
import type { InputConfig } from '../config.js';
import { type EarlierSource, earlierIn } from './overlap/earlier.js';
import { type LogOptions, type OnProgress, openSortedLog, type SortedLog } from './sorted-log.js';
import { countEntry, countResult, finishSummary, type ReadSummary, startSummary } from './summary.js';

export type { ReadSummary } from './summary.js';

/** The part of the engine that a replay drives. */
export interface ReplayTarget extends EarlierSource {
  readonly clock: object | null;
  advanceTo(time: number, logEvents: number): Promise<unknown>;
  hasOwnEvents(): Promise<boolean>;
  notePassiveUpTo(time: number): Promise<void>;
  apply(batches: Batch[]): Promise<BatchResult>;
}

export interface ReplayOptions extends Pick<LogOptions, 'before' | 'watch'> {
  onProgress?: OnProgress;
}

async function applyLog(log: SortedLog, engine: ReplayTarget, summary: ReadSummary, onProgress?: OnProgress) {
  // Billing that is loaded by itself must not take the clock past the app's log.
  const span = log.hasOwnEvents || !(await engine.hasOwnEvents()) ? log.span : null;
  const total = summary.files.reduce((sum, file) => sum + file.records, 0);
  // A log that stands alone has been judged as a whole. One that joins others must also convince their clock.
  const standsAlone = engine.clock === null;
  const backing = (): number => (standsAlone ? total : total - summary.read);
  await log.remember();
  for (const step of log.steps()) {
    const first = step[0].entries.at(0);
    const ts = first.kind === 'rejected' || first.ts === NO_TIME ? null : first.ts;
    // Stragglers outside the span count like any event, but the clock does not follow them.
    if (span && ts !== null) await engine.advanceTo(Math.max(span.start, Math.min(ts, span.end)), backing());
    countResult(summary, await engine.apply(step));
    const reached = ts === null ? '' : `, up to ${isoTime(ts).slice(0, 10)}`;
    onProgress?.(() => `Replayed ${formatCount(summary.read)} of ${formatCount(total)} records${reached}`);
  }
  if (span) await engine.advanceTo(span.end, backing());
  if (log.passiveUpTo !== null) await engine.notePassiveUpTo(log.passiveUpTo);
}

/** Feeds files to an engine in time order. What it has had before, under any name, changes nothing. */
export async function replayFiles(
  paths: string[],
  config: InputConfig,
  engine: ReplayTarget,
  { onProgress, ...options }: ReplayOptions = {},
): Promise<ReadSummary> {
  const log = await openSortedLog(paths, config, onProgress, {
    ...options,
    notes: engine,
    earlier: await earlierIn(engine),
  });
  try {
    const summary = startSummary(log, config.definitions);
    if (!summary.refusal) await applyLog(log, engine, summary, onProgress);
    else for (const { entry, locate } of log.records()) countEntry(summary, entry, locate);
    return finishSummary(summary, log);
  } finally {
    log.close();
  }
}
