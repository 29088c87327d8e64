export function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

export const mean = (values: number[] | Float64Array): number => sum(values) / values.length;

/** The sample standard deviation. */
export function deviation(values: Float64Array): number {
  const centre = mean(values);
  return Math.sqrt(sum(values.map((value) => (value - centre) ** 2)) / (values.length - 1));
}

/** The values that are not missing, in rising order. */
export function sortedPresent(values: Float64Array): Float64Array {
  const sorted = values.slice().sort();
  // NaN sorts last.
  return sorted.subarray(0, sorted.findLastIndex((value) => !Number.isNaN(value)) + 1);
}

/** Interpolates between neighbours, as NumPy and spreadsheets do. NaN without values. */
export function quantile(sorted: Float64Array, share: number): number {
  const at = share * (sorted.length - 1);
  const below = sorted[Math.floor(at)];
  return below + (sorted[Math.ceil(at)] - below) * (at % 1);
}

/** Over the rows that have both values. Null when either side is constant there. */
export function pearson(xs: Float64Array, ys: Float64Array): number | null {
  let count = 0;
  let meanX = 0;
  let meanY = 0;
  let xx = 0;
  let yy = 0;
  let xy = 0;
  for (let row = 0; row < xs.length; row++) {
    const dx = xs[row] - meanX;
    const dy = ys[row] - meanY;
    if (Number.isNaN(dx + dy)) continue;
    const step = 1 / ++count;
    meanX += dx * step;
    meanY += dy * step;
    xx += dx * dx * (1 - step);
    yy += dy * dy * (1 - step);
    xy += dx * dy * (1 - step);
  }
  return xx > 0 && yy > 0 ? clamp(xy / Math.sqrt(xx) / Math.sqrt(yy), -1, 1) : null;
}

export const clamp = (value: number, min: number, max: number): number => Math.min(max, Math.max(min, value));

/** Six significant digits: finer than any fit, and a third of the size in a saved model. */
export const rounded = (value: number): number => Number(value.toPrecision(6)) + 0;
