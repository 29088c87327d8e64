/** 95%. */
export type Interval = [low: number, high: number];

const Z = 1.96;
const BISECTIONS = 30;

/** Wilson's interval for a share seen in `trials` independent trials, which need not be a whole number. */
export function shareInterval(share: number | null, trials: number): Interval | null {
  if (share === null || !(trials > 0)) return null;
  const pull = Z ** 2 / trials;
  const reach = Math.sqrt(pull * Math.max(0, share * (1 - share)) + pull ** 2 / 4);
  const end = (side: number): number => (share + pull / 2 + side * reach) / (1 + pull);
  return [share > 0 ? end(-1) : 0, share < 1 ? end(1) : 1];
}

/**
 * The true values from which this ROC-AUC lies within chance, by Newcombe's form of Hanley and McNeil's variance. The
 * variance is taken at the true value, so three leavers who were all ranked first do not give "1.00 to 1.00".
 */
export function rocAucInterval(rocAuc: number | null, positives: number, negatives: number): Interval | null {
  if (rocAuc === null) return null;
  const others = Math.max(0, (positives + negatives) / 2 - 1);
  const variance = (auc: number): number =>
    (auc * (1 - auc) * (1 + others * ((1 - auc) / (2 - auc) + auc / (1 + auc)))) / (positives * negatives);
  const endToward = (limit: number): number => {
    let [inside, outside] = [rocAuc, limit];
    for (let step = 0; step < BISECTIONS; step++) {
      const middle = (inside + outside) / 2;
      if ((middle - rocAuc) ** 2 <= Z ** 2 * variance(middle)) inside = middle;
      else outside = middle;
    }
    return inside;
  };
  return [endToward(0), endToward(1)];
}

export const normalInterval = (value: number, variance: number): Interval => [
  value - Z * Math.sqrt(variance),
  value + Z * Math.sqrt(variance),
];

/** For a figure that rises with the one whose interval is known. */
export const mapInterval = (interval: Interval | null, rising: (end: number) => number): Interval | null =>
  interval && [rising(interval[0]), rising(interval[1])];
