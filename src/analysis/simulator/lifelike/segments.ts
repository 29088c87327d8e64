interface Group {
  name: string;
  /** Of all users. */
  share: number;
  /** Multiplies the chances of losing interest and of leaving for no visible reason. */
  leaving: number;
}

export interface Plan extends Group {
  name: 'solo' | 'student' | 'family';
  medianWeeklySessions: number;
  /** A weekend day's use against a weekday's. */
  weekend: number;
  /** Of those who have an account at the start. */
  paidShare: number;
  /** Multiplies the chance of leaving after a long silence. */
  leavingWhenIdle: number;
}

/** A family's account holder is seldom seen and seldom leaves, because the rest of the household depends on it. */
export const PLANS: Plan[] = [
  {
    name: 'solo',
    share: 0.5,
    leaving: 1,
    medianWeeklySessions: 1.7,
    weekend: 0.8,
    paidShare: 0.45,
    leavingWhenIdle: 2.5,
  },
  {
    name: 'student',
    share: 0.25,
    leaving: 1.4,
    medianWeeklySessions: 3,
    weekend: 0.4,
    paidShare: 0.3,
    leavingWhenIdle: 4,
  },
  {
    name: 'family',
    share: 0.25,
    leaving: 0.5,
    medianWeeklySessions: 1,
    weekend: 2.5,
    paidShare: 0.8,
    leavingWhenIdle: 1,
  },
];

export interface Channel extends Group {
  /** Multiplies the plan's sessions. */
  use: number;
  /** The share who keep playlists. */
  collectors: number;
  /** Multiplies the chance of leaving at the height of a binge. */
  leavingWhenSated: number;
}

/** Heavy use is devotion in someone whom a friend brought, and making the most of an offer in someone who came for it. */
export const CHANNELS: Channel[] = [
  { name: 'search', share: 0.45, leaving: 1, use: 1, collectors: 0.55, leavingWhenSated: 3 },
  { name: 'promo', share: 0.3, leaving: 1.5, use: 0.8, collectors: 0.35, leavingWhenSated: 6 },
  { name: 'referral', share: 0.25, leaving: 0.6, use: 1.25, collectors: 0.75, leavingWhenSated: 1 },
];
