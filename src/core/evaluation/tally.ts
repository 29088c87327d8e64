export interface QualityTally {
  /** By band of risk. Only bands that have observations are listed. */
  bands: Record<string, [observations: number, positives: number]>;
  /** These sums are in whole units of 1/`SUM_SCALE`, so that the order of addition changes nothing. */
  risk: number;
  logLoss: number;
  squaredError: number;
  /** Only where rows were weighted: the sums of weight − 1 and of weight² − weight, over all rows and over positives. */
  surplus?: [rows: number, rowSquares: number, positives: number, positiveSquares: number];
}

/** Observations whose risks count as equal. */
export interface Band {
  risk: number;
  count: number;
  positives: number;
}

export const SUM_SCALE = 1e7;
/** Multiples of a power of two add up exactly, in any order. */
const WEIGHT_STEPS = 256;
const BANDS_PER_DECADE = 90;
const DECADES = 5;

/** A band is a risk cut to two significant digits: 0.0347 falls in 0.034. So such a threshold is met exactly. */
function bandOf(risk: number): number {
  let scale = 100;
  for (let decade = DECADES - 1; decade >= 0; decade--, scale *= 10) {
    const digits = Math.floor(risk * scale + 1e-12);
    if (digits >= 10) return decade * BANDS_PER_DECADE + Math.min(99, digits | 0) - 10;
  }
  return 0;
}

const middleOf = (band: number): number =>
  ((band % BANDS_PER_DECADE) + 10.5) / 10 ** (DECADES + 1 - Math.floor(band / BANDS_PER_DECADE));

export const emptyQualityTally = (): QualityTally => ({ bands: {}, risk: 0, logLoss: 0, squaredError: 0 });

function addToBand({ bands }: QualityTally, band: number | string, count: number, positives: number): void {
  const counts = bands[band];
  if (!counts) bands[band] = [count, positives];
  else {
    counts[0] += count;
    counts[1] += positives;
  }
}

function addSurplus(tally: QualityTally, surplus: number[]): void {
  tally.surplus ??= [0, 0, 0, 0];
  for (const [at, sum] of surplus.entries()) tally.surplus[at] += sum;
}

/** Adds, in place, a risk as it was recorded and what came of it. The row stands for `weight` users. */
export function addOutcome(tally: QualityTally, risk: number, label: number | boolean, weight = 1): void {
  const count = Math.round(weight * WEIGHT_STEPS) / WEIGHT_STEPS;
  if (!(risk >= 0 && risk <= 1 && count > 0)) return;
  const outcome = label ? 1 : 0;
  addToBand(tally, bandOf(risk), count, count * outcome);
  tally.risk += Math.round(count * risk * SUM_SCALE);
  tally.logLoss += Math.round(-count * Math.log(Math.max(1e-15, outcome ? risk : 1 - risk)) * SUM_SCALE);
  tally.squaredError += Math.round(count * (risk - outcome) ** 2 * SUM_SCALE);
  if (count !== 1)
    addSurplus(
      tally,
      [1, count, outcome, outcome * count].map((factor) => factor * (count - 1)),
    );
}

export function mergeQualityTallies(tallies: Iterable<QualityTally>): QualityTally {
  const merged = emptyQualityTally();
  for (const { bands, risk, logLoss, squaredError, surplus } of tallies) {
    for (const band in bands) addToBand(merged, band, bands[band][0], bands[band][1]);
    merged.risk += risk;
    merged.logLoss += logLoss;
    merged.squaredError += squaredError;
    if (surplus) addSurplus(merged, surplus);
  }
  return merged;
}

/** Packs tallies once, for merging them many times over with each counted a given number of times. */
export function tallyMixer(tallies: QualityTally[]): (copies: ArrayLike<number>) => QualityTally {
  const packed = tallies.map(({ bands }) =>
    Float64Array.from(Object.entries(bands).flatMap(([band, counts]) => [Number(band), ...counts])),
  );
  return (copies) => {
    const mixed = emptyQualityTally();
    const counts = new Float64Array(DECADES * BANDS_PER_DECADE);
    const positives = new Float64Array(counts.length);
    for (let i = 0; i < tallies.length; i++) {
      const [times, triples] = [copies[i], packed[i]];
      if (times === 0) continue;
      for (let at = 0; at < triples.length; at += 3) {
        counts[triples[at]] += times * triples[at + 1];
        positives[triples[at]] += times * triples[at + 2];
      }
      mixed.risk += times * tallies[i].risk;
      mixed.logLoss += times * tallies[i].logLoss;
      mixed.squaredError += times * tallies[i].squaredError;
    }
    counts.forEach((count, band) => {
      if (count > 0) mixed.bands[band] = [count, positives[band]];
    });
    return mixed;
  };
}

/** The riskiest first. */
export const fallingBands = ({ bands }: QualityTally): Band[] =>
  Object.entries(bands)
    .map(([band, [count, positives]]): Band => ({ risk: middleOf(Number(band)), count, positives }))
    .sort((a, b) => b.risk - a.risk);

/** What the riskiest `count` observations hold. A band that is cut gives its share. */
export function topOf({ bands }: QualityTally, count = Infinity): { observations: number; positives: number } {
  const top = { observations: 0, positives: 0 };
  // Whole-number keys are listed in rising order.
  for (const [observations, positives] of Object.values(bands).reverse()) {
    const taken = Math.min(observations, count - top.observations);
    if (taken <= 0) continue;
    top.observations += taken;
    top.positives += (positives * taken) / observations;
  }
  return top;
}
