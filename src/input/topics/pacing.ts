import { DAY_MS, SECOND_MS } from '../../support/time.js';

export interface Progress {
  /** Its event time, if known. */
  time: number | null;
  /** Messages left to read. */
  lag: number;
  /** The wall time at which it last advanced. */
  movedAt: number;
}

const MAX_LEAD_MS = 7 * DAY_MS;
/** A busy live partition is always a few messages behind. That must not let old timestamps in it starve the others. */
const MIN_BACKLOG = 5000;
/** Nobody waits for a partition that is stopped, or whose worker has died. */
const STALLED_MS = 5 * SECOND_MS;

/**
 * A partition past this event time should wait, because days that the clock has not reached cannot be compacted.
 * The partition that sets the limit is within it, so some partition always goes on.
 */
export function paceLimit(partitions: Progress[], wallTime: number): number {
  const holding = partitions.filter(({ lag, movedAt }) => lag >= MIN_BACKLOG && wallTime - movedAt < STALLED_MS);
  return holding.reduce((slowest, { time }) => Math.min(slowest, time ?? Infinity), Infinity) + MAX_LEAD_MS;
}
