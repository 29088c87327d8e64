import { randomLogNormal } from 'd3-random';
import type { Random } from '../../../support/random.js';
import { drawFade, type Fade } from '../fade.js';
import { drawByShare } from '../shares.js';
import { CHANNELS, COUNTRIES, PLANS, type Plan } from './segments.js';

export interface Subscription {
  id: string;
  /** The invoice whose payment is being retried. */
  overdue: { attempts: number; retryDay: number; cardUpdated: boolean } | null;
  nextBox: 'undecided' | 'chosen' | 'skipped';
  /** When the box that is paid for arrives. Null once it is rated. */
  deliveryDay: number | null;
}

export interface Customer {
  userId: string;
  /** Their id in the billing system. */
  customerId: string;
  signupTs: number;
  country: string;
  channel: string;
  plan: Plan;
  /** From 0 to 6: boxes are charged on the days whose number leaves this remainder. */
  chargeWeekday: number;
  visitsPerDay: number;
  /** The chance of skipping a week, once they look at the menu. */
  skipChance: number;
  paymentFailureChance: number;
  /** The chance that a box disappoints. */
  letdownChance: number;
  /** Multiplies the chance of leaving on impulse. */
  restlessness: number;
  /** Null for those who never lose interest slowly. */
  fade: Fade | null;
  upsetUntilDay: number;
  /** Null before signing up and after leaving. */
  subscription: Subscription | null;
  /** When they next subscribe. Infinity for those who never will. */
  joinsTs: number;
  hasLeftBefore: boolean;
}

const MEDIAN_VISITS_PER_DAY = 0.4;
const VISIT_SPREAD = 0.9;
const RESTLESSNESS_SPREAD = 0.6;
const SHARE_WHO_FADE = 0.5;
const SHARE_WITH_SHAKY_CARD = 0.08;

/** Looks unrelated to its neighbours. Multiplying by an odd number keeps distinct serials distinct. */
export const opaqueId = (prefix: string, serial: number): string =>
  `${prefix}_${(Math.imul(serial, 0x9e3779b1) >>> 0).toString(36).padStart(7, '0')}`;

/** Returns a function that makes the next customer, who has no subscription yet. */
export function customerMaker(startTs: number, random: Random): (signupTs: number) => Customer {
  const logNormal = randomLogNormal.source(random);
  const drawVisitsPerDay = logNormal(Math.log(MEDIAN_VISITS_PER_DAY), VISIT_SPREAD);
  const drawRestlessness = logNormal(0, RESTLESSNESS_SPREAD);
  let serial = 100_000;
  return (signupTs) => {
    const channel = drawByShare(CHANNELS, random);
    return {
      userId: `u${++serial}`,
      customerId: opaqueId('cus', serial),
      signupTs,
      country: drawByShare(COUNTRIES, random).name,
      channel: channel.name,
      plan: drawByShare(PLANS, random),
      chargeWeekday: Math.floor(random() * 7),
      visitsPerDay: drawVisitsPerDay(),
      skipChance: 0.6 * random() ** 2,
      paymentFailureChance: random() < SHARE_WITH_SHAKY_CARD ? 0.15 : 0.015,
      letdownChance: 0.02 + 0.2 * random() ** 2,
      restlessness: drawRestlessness() * channel.leaving,
      fade: random() < SHARE_WHO_FADE ? drawFade(startTs, signupTs, random) : null,
      upsetUntilDay: 0,
      subscription: null,
      joinsTs: signupTs,
      hasLeftBefore: false,
    };
  };
}
