import { type Random, shuffle } from '../../support/random.js';

/** Each group gets at least one user. */
export const holdoutSize = (users: number, share: number): number =>
  Math.min(users - 1, Math.max(1, Math.round(users * share)));

/**
 * For each place in an audience: 0 for one who is treated, or how many users one who is held out stands for. Those are
 * whole numbers that add up to the audience, so 3 held out of 10 stand for 3, 4 and 3.
 */
export function splitAtRandom(users: number, heldOut: number, random: Random): Uint32Array {
  const places = new Uint32Array(users);
  const stoodForBy = (count: number): number => Math.round((count * users) / heldOut);
  for (let i = 0; i < heldOut; i++) places[i] = stoodForBy(i + 1) - stoodForBy(i);
  return shuffle(places, random);
}
