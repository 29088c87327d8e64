import type { Entry } from '../../core/events/entry.js';
import type { Batch } from '../../engine/apply/batch.js';
import type { Claim } from './placer.js';

/** A piece of one file while it is being replayed. */
export interface Source extends Claim {
  locate(entry: Entry): string;
  origin: string;
  offset: number;
  /** Where its last batch ended. Skipped records have offsets too, so that leaving them out moves no other. */
  sent: number;
  batch: Batch | null;
}

/** They are in order, and a joined file may have thousands. */
export function sourceOf(sources: Source[], record: number): Source | null {
  let low = 0;
  let high = sources.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (record < sources[middle].from) high = middle;
    else if (record >= sources[middle].to) low = middle + 1;
    else return sources[middle];
  }
  return null;
}
