/** A column prepared once for comparing with many others. */
export interface Ranked {
  /** The rows that have a value, lowest first. */
  order: Uint32Array;
  /** From 1, equal for equal values; 0 where the value is missing. */
  ranks: Uint32Array;
  distinct: number;
}

export function rank(values: Float64Array): Ranked {
  const order = Uint32Array.from(values.keys())
    .filter((row) => !Number.isNaN(values[row]))
    .sort((a, b) => values[a] - values[b]);
  const ranks = new Uint32Array(values.length);
  let distinct = 0;
  order.forEach((row, at) => {
    if (at === 0 || values[row] !== values[order[at - 1]]) distinct++;
    ranks[row] = distinct;
  });
  return { order, ranks, distinct };
}

/**
 * Kendall's tau-b over the rows that have both values, in n log n. Rows are taken in rising x, a tie at a time, while a
 * Fenwick tree counts the earlier rows by their y. Null when either side is constant.
 */
export function kendall(x: Ranked, y: Ranked): number | null {
  const fenwick = new Uint32Array(y.distinct + 1);
  const equalInY = new Uint32Array(y.distinct + 1);
  let earlier = 0;
  let balance = 0;
  let apartInX = 0;
  let apartInY = 0;
  for (let start = 0, end = 0; start < x.order.length; start = end) {
    for (; end < x.order.length && x.ranks[x.order[end]] === x.ranks[x.order[start]]; end++) {
      const yRank = y.ranks[x.order[end]];
      if (yRank === 0) continue;
      let lower = 0;
      for (let at = yRank - 1; at > 0; at -= at & -at) lower += fenwick[at];
      balance += lower - (earlier - lower - equalInY[yRank]);
      apartInX += earlier;
    }
    for (let i = start; i < end; i++) {
      const yRank = y.ranks[x.order[i]];
      if (yRank === 0) continue;
      for (let at = yRank; at <= y.distinct; at += at & -at) fenwick[at]++;
      apartInY += earlier++ - equalInY[yRank]++;
    }
  }
  return apartInX > 0 && apartInY > 0 ? balance / Math.sqrt(apartInX * apartInY) : null;
}
