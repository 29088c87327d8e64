import type { Random } from '../../support/random.js';

export function drawByShare<Item extends { share: number }>(items: readonly Item[], random: Random): Item {
  let left = random() * items.reduce((total, { share }) => total + share, 0);
  for (const item of items) {
    left -= item.share;
    if (left < 0) return item;
  }
  return items[0];
}
