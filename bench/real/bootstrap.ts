import { seededRandom } from '../../src/support/random.js';

const RESAMPLES = 1000;
const TAIL = 0.025;

export type Interval = [low: number, high: number];

/** Sorts once, and returns the exact ROC-AUC for any number of copies of each user. `users` are indices of `copies`. */
export function reweightedRocAuc(risks: number[], labels: number[], users: number[]): (copies: Int32Array) => number {
  const ascending = Array.from(risks.keys()).sort((a, b) => risks[a] - risks[b]);
  const negatives = ascending.filter((row) => !labels[row]);
  const negativeUsers = Int32Array.from(negatives, (row) => users[row]);
  let [below, upTo] = [0, 0];
  const positives = ascending
    .filter((row) => labels[row])
    .map((row) => {
      while (below < negatives.length && risks[negatives[below]] < risks[row]) below++;
      while (upTo < negatives.length && risks[negatives[upTo]] <= risks[row]) upTo++;
      return { user: users[row], below, upTo };
    });
  const negativesBefore = new Int32Array(negatives.length + 1);
  return (copies) => {
    let negativeCount = 0;
    for (let rank = 0; rank < negativeUsers.length; rank++) {
      negativeCount += copies[negativeUsers[rank]];
      negativesBefore[rank + 1] = negativeCount;
    }
    let [wins, positiveCount] = [0, 0];
    for (const { user, below, upTo } of positives) {
      wins += (copies[user] * (negativesBefore[below] + negativesBefore[upTo])) / 2;
      positiveCount += copies[user];
    }
    return wins / (positiveCount * negativeCount);
  };
}

/**
 * 95% intervals of our ROC-AUC less each peer's. Whole users are drawn, because one user's days are far from
 * independent, and every model is judged on the same draws.
 */
export function leadIntervals(ours: number[], peers: number[][], labels: number[], userIds: string[]): Interval[] {
  // Sorted, so that the draws do not depend on the order of the rows.
  const indexOf = new Map([...new Set(userIds)].sort().map((userId, index) => [userId, index]));
  const users = userIds.map((userId) => indexOf.get(userId) as number);
  const models = [ours, ...peers].map((risks) => reweightedRocAuc(risks, labels, users));
  const random = seededRandom(1, 'bootstrap');
  const resamples = Array.from({ length: RESAMPLES }, () => {
    const copies = new Int32Array(indexOf.size);
    for (let draw = 0; draw < copies.length; draw++) copies[Math.floor(random() * copies.length)]++;
    const [ourRocAuc, ...theirs] = models.map((rocAucOf) => rocAucOf(copies));
    return theirs.map((rocAuc) => ourRocAuc - rocAuc);
  });
  return peers.map((_, peer) => {
    const leads = Float64Array.from(resamples, (resample) => resample[peer]).sort();
    return [leads[TAIL * RESAMPLES], leads[RESAMPLES - 1 - TAIL * RESAMPLES]];
  });
}
