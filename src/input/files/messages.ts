import type { Entry } from '../../core/events/entry.js';
import type { InputConfig } from '../config.js';
import { type OnProgress, openSortedLog } from './sorted-log.js';
import { countEntry, finishSummary, type ReadSummary, startSummary } from './summary.js';

export interface FileMessage {
  /** The user's id. */
  key: string | null;
  /** The record's JSON as it was written, or a table's row as a JSON object. */
  value: Buffer;
  entry: Entry;
}

export interface MessageOptions {
  onProgress?: OnProgress;
  /** Called after the last message. */
  onSummary?(summary: ReadSummary): void;
}

/**
 * Every record of the files in time order, bad ones first, such that a consumer with the same settings reads the same
 * entries. A log that is refused as a whole yields nothing, and its summary says why.
 */
export async function* readMessages(
  paths: string[],
  config: InputConfig,
  { onProgress, onSummary }: MessageOptions = {},
): AsyncGenerator<FileMessage> {
  const log = await openSortedLog(paths, config, onProgress, { keepsJson: true });
  try {
    const summary = startSummary(log, config.definitions);
    for (const { entry, json, locate } of log.records()) {
      countEntry(summary, entry, locate);
      if (!summary.refusal) yield { key: entry.kind === 'anonymous' ? null : entry.userId, value: json, entry };
    }
    onSummary?.(finishSummary(summary, log));
  } finally {
    log.close();
  }
}
