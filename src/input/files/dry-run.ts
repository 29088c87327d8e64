import type { InputConfig } from '../config.js';
import { type OnProgress, openSortedLog } from './sorted-log.js';
import { countEntry, type ReadSummary, startSummary } from './summary.js';

export interface DryRun extends ReadSummary {
  users: number;
  cancelledUsers: number;
}

/** Reads files just as a replay would, but only counts. */
export async function dryRunFiles(paths: string[], config: InputConfig, onProgress?: OnProgress): Promise<DryRun> {
  const log = await openSortedLog(paths, config, onProgress);
  try {
    const summary = startSummary(log, config.definitions);
    const users = new Set<string>();
    const cancelled = new Set<string>();
    for (const { entry, locate } of log.records()) {
      countEntry(summary, entry, locate);
      if (entry.kind !== 'event') continue;
      users.add(entry.userId);
      if (summary.churnEvents.includes(entry.page)) cancelled.add(entry.userId);
    }
    return { ...summary, users: users.size, cancelledUsers: cancelled.size };
  } finally {
    log.close();
  }
}
