import type { Random } from '../../support/random.js';
import { DAY_MS } from '../../support/time.js';
import type { Kind } from './kinds.js';
import type { Level } from './record.js';

export const SCENARIOS = ['steady', 'fade', 'shift'] as const;
export type Scenario = (typeof SCENARIOS)[number];

/** Fixed, rather than half of the run, so that a longer run still begins with the shorter one. */
export const SHIFT_AFTER_MS = 30 * DAY_MS;

/** After a price rise that pays for gentler ads and better picks, keen subscribers leave and the irritated stay. */
const CANCEL_AFTER_SHIFT: Record<Kind['name'], Record<Level, number>> = {
  content: { free: 0.3, paid: 0.95 },
  devoted: { free: 1, paid: 9 },
  picky: { free: 0.2, paid: 0.3 },
  adWeary: { free: 0.2, paid: 0.3 },
};

/** Most who leave in `fade` do so at the end of a fade, so fewer leave on impulse. */
const IMPULSE_IN_FADE = 0.25;

/** Multiplies the page-to-page chances of cancelling. */
export function cancelFactor(scenario: Scenario, kind: Kind, level: Level, afterShift: boolean): number {
  if (scenario === 'shift' && afterShift) return CANCEL_AFTER_SHIFT[kind.name][level];
  return scenario === 'fade' ? kind.cancel * IMPULSE_IN_FADE : kind.cancel;
}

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
