import type { Random } from '../../support/random.js';
import { DAY_MS } from '../../support/time.js';

/** A loss of interest, which deepens from `fromTs` to `bottomTs`. */
export interface Fade {
  fromTs: number;
  bottomTs: number;
  /** The user cancels at `bottomTs`. Otherwise they stay nearly silent until `recoversTs`. */
  cancels: boolean;
  recoversTs: number;
}

const MEAN_WAIT_FOR_FADE_MS = 180 * DAY_MS;
const SHORTEST_FADE_MS = 10 * DAY_MS;
const LONGEST_FADE_MS = 28 * DAY_MS;
const LULL_MS = 21 * DAY_MS;
const CANCEL_AFTER_FADE = 0.6;
const LOWEST_INTEREST = 0.1;

/** The first fade to reach its bottom after `ts`. It may be under way already, but began after `notBeforeTs`. */
export function drawFade(ts: number, notBeforeTs: number, random: Random): Fade {
  const lengthMs = SHORTEST_FADE_MS + random() * (LONGEST_FADE_MS - SHORTEST_FADE_MS);
  const fromTs = Math.max(ts - lengthMs, notBeforeTs) - MEAN_WAIT_FOR_FADE_MS * Math.log(1 - random());
  const bottomTs = fromTs + lengthMs;
  return { fromTs, bottomTs, cancels: random() < CANCEL_AFTER_FADE, recoversTs: bottomTs + LULL_MS };
}

/** The share of a user's usual sessions that still take place. */
export function interestAt(fade: Fade | null, ts: number): number {
  if (!fade || ts <= fade.fromTs) return 1;
  return LOWEST_INTEREST ** Math.min(1, (ts - fade.fromTs) / (fade.bottomTs - fade.fromTs));
}
