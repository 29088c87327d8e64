import type { Random } from '../../support/random.js';
import { DAY_MS, dayOf, HOUR_MS } from '../../support/time.js';
import { drawFade, interestAt } from './fade.js';
import type { Listener } from './listener.js';

export const SHORTEST_GAP_MS = HOUR_MS;
const BUSIEST_START_MS = 14 * HOUR_MS;
const DAILY_SWING = 0.25;
const WEEKEND_SHARE = 0.5;
const MEAN_RHYTHM = (5 + 2 * WEEKEND_SHARE) / 7 / (1 + DAILY_SWING);

export const drawWaitMs = (meanMs: number, random: Random): number => -meanMs * Math.log(1 - random());

/** How busy the service is, where 1 is a weekday's peak. */
function rhythmAt(ts: number): number {
  const daily = (1 + DAILY_SWING * Math.cos((2 * Math.PI * (ts - BUSIEST_START_MS)) / DAY_MS)) / (1 + DAILY_SWING);
  // Day 2 was a Saturday.
  return (dayOf(ts) + 5) % 7 < 2 ? daily * WEEKEND_SHARE : daily;
}

/** When the next session begins. Times are drawn at the peak rate, and each is kept as often as rhythm and interest allow. */
export function nextSessionTs(listener: Listener, afterTs: number, meanGapMs: number, random: Random): number {
  const earliestTs = afterTs + (listener.sessionId ? SHORTEST_GAP_MS : 0);
  let ts = earliestTs;
  for (;;) {
    ts += drawWaitMs(meanGapMs * MEAN_RHYTHM, random);
    const { fade } = listener;
    if (fade?.cancels && ts >= fade.bottomTs) return Math.max(fade.bottomTs, earliestTs);
    if (fade && ts >= fade.recoversTs) listener.fade = drawFade(ts, ts, random);
    if (random() < rhythmAt(ts) * interestAt(listener.fade, ts)) return ts;
  }
}
