import { positionsOf } from '../../../core/model/batch/examples.js';
import { type Random, shuffle } from '../../../support/random.js';

export type Balance = 'none' | 'weights' | 'downsample';

/** When rows must go, the rarer class may fill this much of the room. */
const RARE_SHARE = 0.5;

/** How many rows of each class to keep, by label. The common class gives way first. */
export function rowsKept(labels: number[], balance: Balance, maxRows: number): number[] {
  const counts = [0, 1].map((label) => labels.filter((other) => other === label).length);
  const rare = Math.min(...counts, Math.floor(RARE_SHARE * maxRows));
  const common = balance === 'downsample' ? rare : Math.min(Math.max(...counts), maxRows - rare);
  return counts[1] <= counts[0] ? [common, rare] : [rare, common];
}

/**
 * A weight for each row, 0 for one that is sampled out and 1 on average for the rest. The folds and the final fit share
 * these, so their scores are shifted alike and one calibration fits them all.
 */
export function balancedWeights(labels: number[], balance: Balance, maxRows: number, random: Random): number[] {
  const room = rowsKept(labels, balance, maxRows);
  const classWeights = room.map((count) => (balance === 'weights' ? (room[0] + room[1]) / (2 * count) : 1));
  const weights = labels.map(() => 0);
  for (const row of shuffle(positionsOf(labels), random)) {
    if (room[labels[row]]-- > 0) weights[row] = classWeights[labels[row]];
  }
  return weights;
}
