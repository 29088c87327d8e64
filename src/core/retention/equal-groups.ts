/** No group aims at less than this share of the whole, so a long tail is not cut into slivers. */
const LEAST_SHARE = 0.05;

/**
 * Cuts items, in their order, into up to `most` groups of about equal size. An item is never split: with 70 zeros in
 * 100, the zeros are one group and the others share the rest. A group of fewer than `least` joins its neighbour.
 */
export function equalGroups<Item extends { size: number }>(items: Item[], most: number, least: number): Item[][] {
  const total = items.reduce((sum, { size }) => sum + size, 0);
  const groups: Item[][] = [[]];
  let [held, unplaced] = [0, total];
  for (const item of items) {
    const aim = Math.max(LEAST_SHARE * total, (held + unplaced) / (most - groups.length + 1));
    if (held >= least && unplaced >= least && held + item.size / 2 > aim) {
      groups.push([]);
      held = 0;
    }
    groups[groups.length - 1].push(item);
    held += item.size;
    unplaced -= item.size;
  }
  return items.length > 0 ? groups : [];
}
