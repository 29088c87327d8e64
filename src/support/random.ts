import { randomLcg } from 'd3-random';
import { hashText } from './hash.js';

/** Uniform on [0, 1). d3-random's distributions take one as their `source`. */
export type Random = () => number;

/** `stream` names an independent sequence for the same seed. */
export function seededRandom(seed: number, stream = ''): Random {
  // Hashing keeps neighbouring seeds from starting with nearly equal draws.
  return randomLcg(hashText(`${seed}/${stream}`) / 2 ** 32);
}

export function shuffle<List extends { length: number; [index: number]: unknown }>(list: List, random: Random): List {
  for (let i = list.length - 1; i > 0; i--) {
    const other = Math.floor(random() * (i + 1));
    [list[i], list[other]] = [list[other], list[i]];
  }
  return list;
}
