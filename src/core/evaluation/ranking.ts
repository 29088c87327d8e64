/** Scores, labels (0 or 1) or row weights, in the same row order. */
export type Values = ArrayLike<number>;

/** The weight of each class among the rows that score `threshold` or more. */
export interface Cut {
  threshold: number;
  truePositives: number;
  falsePositives: number;
}

export interface CurvePoint {
  x: number;
  y: number;
}

/** One cut for each distinct score, highest first. Tied rows enter together, so row order changes no figure. */
export function cutsOf(scores: Values, labels: Values, weights?: Values): Cut[] {
  const order = Uint32Array.from({ length: scores.length }, (_, row) => row).sort((a, b) => scores[b] - scores[a]);
  const cuts: Cut[] = [];
  let truePositives = 0;
  let falsePositives = 0;
  order.forEach((row, rank) => {
    if (labels[row]) truePositives += weights?.[row] ?? 1;
    else falsePositives += weights?.[row] ?? 1;
    const endsTie = rank === order.length - 1 || scores[order[rank + 1]] !== scores[row];
    if (endsTie && truePositives + falsePositives > 0) {
      cuts.push({ threshold: scores[row], truePositives, falsePositives });
    }
  });
  return cuts;
}

/** False-positive rate (x) against true-positive rate (y), from (0, 0). Empty unless both classes occur. */
export function rocCurve(scores: Values, labels: Values, weights?: Values): CurvePoint[] {
  const cuts = cutsOf(scores, labels, weights);
  const all = cuts.at(-1);
  if (!all?.truePositives || !all.falsePositives) return [];
  const points = cuts.map((cut) => ({
    x: cut.falsePositives / all.falsePositives,
    y: cut.truePositives / all.truePositives,
  }));
  return [{ x: 0, y: 0 }, ...points];
}

/** Recall (x) against precision (y), from (0, 1). Empty without a positive row. */
export function prCurve(scores: Values, labels: Values, weights?: Values): CurvePoint[] {
  const cuts = cutsOf(scores, labels, weights);
  const positives = cuts.at(-1)?.truePositives;
  if (!positives) return [];
  const points = cuts.map(({ truePositives, falsePositives }) => ({
    x: truePositives / positives,
    y: truePositives / (truePositives + falsePositives),
  }));
  return [{ x: 0, y: 1 }, ...points];
}

function areaUnder(curve: CurvePoint[], height: (left: number, right: number) => number): number | null {
  if (curve.length === 0) return null;
  let area = 0;
  for (let i = 1; i < curve.length; i++) area += (curve[i].x - curve[i - 1].x) * height(curve[i - 1].y, curve[i].y);
  return area;
}

/** The chance that a positive row outscores a negative one, a tie counting half. Null unless both classes occur. */
export const rocAuc = (scores: Values, labels: Values, weights?: Values): number | null =>
  areaUnder(rocCurve(scores, labels, weights), (left, right) => (left + right) / 2);

/** PR-AUC in steps, because straight lines between the points would flatter it. Null without a positive row. */
export const averagePrecision = (scores: Values, labels: Values, weights?: Values): number | null =>
  areaUnder(prCurve(scores, labels, weights), (_, right) => right);

/** At most `limit` evenly spread points, both ends among them: enough to draw. */
export function thinCurve(curve: CurvePoint[], limit = 200): CurvePoint[] {
  if (curve.length <= limit) return curve;
  return Array.from({ length: limit }, (_, i) => curve[Math.round((i * (curve.length - 1)) / (limit - 1))]);
}
