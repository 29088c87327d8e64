import { randomLogNormal, randomNormal } from 'd3-random';
import type { Random } from '../../../support/random.js';
import { HOUR_MS } from '../../../support/time.js';
import { drawByShare } from '../shares.js';
import { CHANNELS, type Channel, PLANS, type Plan } from './segments.js';

/** What stays the same about a person. */
export interface Habits {
  plan: Plan;
  channel: Channel;
  /** The mean number of sessions on each day of the week, indexed by the day's number modulo 7. */
  sessionsByWeekday: number[];
  /** Since midnight. */
  usualTimeMs: number;
  /** The chance of stopping after each song, beyond that of the page-to-page chances. */
  impatience: number;
  keepsPlaylists: boolean;
  /** Multiplies the chance of leaving, and shows in nothing that they do. */
  restlessness: number;
}

// The spreads are standard deviations of logarithms.
const USE_SPREAD = 0.9;
const WEEKDAY_SPREAD = 0.9;
const IMPATIENCE_SPREAD = 0.7;
const RESTLESSNESS_SPREAD = 0.5;
const MOST_WEEKLY_SESSIONS = 14;
const MEDIAN_IMPATIENCE = 0.04;
const COMMONEST_TIME_MS = 15 * HOUR_MS;
const TIME_DEVIATION_MS = 4 * HOUR_MS;
/** Day 2 was a Saturday. */
const WEEKEND = [2, 3];

export function drawHabits(random: Random): Habits {
  const logNormal = randomLogNormal.source(random);
  const around = (median: number, spread: number): number => logNormal(Math.log(median), spread)();
  const plan = drawByShare(PLANS, random);
  const channel = drawByShare(CHANNELS, random);
  const weeklySessions = Math.min(around(plan.medianWeeklySessions * channel.use, USE_SPREAD), MOST_WEEKLY_SESSIONS);
  const likings = Array.from({ length: 7 }, (_, day) =>
    around(WEEKEND.includes(day) ? plan.weekend : 1, WEEKDAY_SPREAD),
  );
  const totalLiking = likings.reduce((total, liking) => total + liking);
  return {
    plan,
    channel,
    sessionsByWeekday: likings.map((liking) => (weeklySessions * liking) / totalLiking),
    usualTimeMs: randomNormal.source(random)(COMMONEST_TIME_MS, TIME_DEVIATION_MS)(),
    impatience: around(MEDIAN_IMPATIENCE, IMPATIENCE_SPREAD),
    keepsPlaylists: random() < channel.collectors,
    restlessness: around(1, RESTLESSNESS_SPREAD),
  };
}
