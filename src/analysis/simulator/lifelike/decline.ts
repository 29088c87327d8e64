import type { Random } from '../../../support/random.js';

/** A loss of interest. Its depth rises from 0 to 1, where it stays until the person cancels or recovers. */
export interface Decline {
  depth: number;
  lengthDays: number;
}

const DAILY_ONSET = 0.002;
const DAILY_RECOVERY = 0.015;
const SHORTEST_DAYS = 14;
const LONGEST_DAYS = 49;

/** Each side of a person's use falls from its usual amount to `floor`, between two depths of a decline. */
const FALLS = {
  /** Liking, collecting and inviting take effort, so they go first. */
  effort: { from: 0, to: 0.4, floor: 0.1 },
  sessionLength: { from: 0.2, to: 0.8, floor: 0.35 },
  sessions: { from: 0.4, to: 1, floor: 0.04 },
};

/** The decline a day later. `proneness` multiplies the chance that one begins. */
export function advanceDecline(decline: Decline | null, proneness: number, random: Random): Decline | null {
  if (!decline) {
    if (random() >= DAILY_ONSET * proneness) return null;
    return { depth: 0, lengthDays: SHORTEST_DAYS + random() * (LONGEST_DAYS - SHORTEST_DAYS) };
  }
  if (decline.depth === 1) return random() < DAILY_RECOVERY ? null : decline;
  return { ...decline, depth: Math.min(1, decline.depth + 1 / decline.lengthDays) };
}

/** The share of the usual amount that is left. */
export function remaining(side: keyof typeof FALLS, decline: Decline | null): number {
  if (!decline) return 1;
  const { from, to, floor } = FALLS[side];
  const fallen = Math.min(1, Math.max(0, (decline.depth - from) / (to - from)));
  return 1 - fallen * (1 - floor);
}
