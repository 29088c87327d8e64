import { effectOf } from './effect.js';

const POWER = 0.8;
/** Counts further from the mean than this many standard deviations are too rare to matter. */
const REACH = 6;
const HALVINGS = 24;

interface Chances {
  first: number;
  /** Of `first` leavers, and of each count after it. */
  chances: number[];
}

/** The binomial distribution, by the ratio of each chance to the one before. */
function chancesOf(users: number, rate: number): Chances {
  if (rate <= 0 || rate >= 1) return { first: rate <= 0 ? 0 : users, chances: [1] };
  const reach = REACH * (Math.sqrt(users * rate * (1 - rate)) + 1);
  const first = Math.max(0, Math.floor(users * rate - reach));
  const relative = [1];
  for (let left = first; left < Math.min(users, users * rate + reach); left++)
    relative.push((relative[left - first] * (users - left) * rate) / ((left + 1) * (1 - rate)));
  const total = relative.reduce((sum, chance) => sum + chance, 0);
  return { first, chances: relative.map((chance) => chance / total) };
}

/** The most treated leavers with which the interval still lies above 0, or -1. */
function mostThatShows(treated: number, holdout: { users: number; left: number }): number {
  let [shows, fails] = [-1, treated];
  while (fails - shows > 1) {
    const left = (shows + fails) >> 1;
    if (effectOf({ users: treated, left }, holdout).low > 0) shows = left;
    else fails = left;
  }
  return shows;
}

/**
 * The smallest fall from `rate` that `effectOf` would show 4 times in 5, or null if even a fall to 0 would not be. It
 * adds up the chances of the counts themselves, since the usual formula is far off where few leave.
 */
export function detectableEffect(treated: number, holdout: number, rate: number): number | null {
  const ofHoldout = chancesOf(holdout, rate);
  const limits = ofHoldout.chances.map((_, i) => mostThatShows(treated, { users: holdout, left: ofHoldout.first + i }));
  const powerAt = (effect: number): number => {
    const { first, chances } = chancesOf(treated, rate - effect);
    let [power, upToLimit, next] = [0, 0, 0];
    for (const [i, limit] of limits.entries()) {
      for (; next < chances.length && first + next <= limit; next++) upToLimit += chances[next];
      power += ofHoldout.chances[i] * upToLimit;
    }
    return power;
  };
  if (powerAt(rate) < POWER) return null;
  let [tooSmall, enough] = [0, rate];
  for (let step = 0; step < HALVINGS; step++) {
    const effect = (tooSmall + enough) / 2;
    if (powerAt(effect) < POWER) tooSmall = effect;
    else enough = effect;
  }
  return enough;
}
