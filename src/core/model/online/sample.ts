import type { LogisticData } from '../logistic.js';
import { dot, zeros } from '../quadratic.js';

/** Every user observed at one midnight, with what they did over the horizon. It may be empty or of one class. */
export interface Cohort {
  day: number;
  size: number;
  /** Row-major. */
  inputs: Float32Array;
  labels: Uint8Array;
  /** How many users each row stands for. */
  weights: Float32Array;
  /** 1 for a row that is the mean of some erased users. */
  merged?: Uint8Array;
}

/** The rows that a cohort is learned from. Their weights add up to the cohort's, class by class. */
export interface Sample extends LogisticData {
  day: number;
  inputs: Float64Array;
  weights: Float64Array;
  merged: Uint8Array;
  positives: number;
  negatives: number;
}

const MAX_POSITIVES = 20_000;
const MIN_NEGATIVES = 1000;
const NEGATIVES_PER_POSITIVE = 4;

/** Evenly spaced picks from rows, each with the weight it stands for. */
function thin(rows: number[], weights: Float32Array, limit: number, day: number): [row: number, weight: number][] {
  if (rows.length <= limit) return rows.map((row) => [row, weights[row]]);
  const stride = rows.reduce((sum, row) => sum + weights[row], 0) / limit;
  const picks: [number, number][] = [];
  // The golden ratio moves the starting point each day, so that consecutive days pick different users.
  let reached = stride * ((Math.abs(day) * 0.6180339887) % 1);
  for (const row of rows) {
    reached += weights[row];
    const strides = Math.floor(reached / stride);
    if (strides > 0) picks.push([row, strides * stride]);
    reached -= strides * stride;
  }
  return picks;
}

/**
 * Keeps the positives and enough negatives: beyond a few for each positive they add cost and almost no information.
 * Rows are sorted by their content, so the order they came in changes nothing. A row that is not finite is left out.
 */
export function sampleOf({ day, size, inputs, labels, weights, merged }: Cohort, width: number): Sample {
  const blend = zeros(width).map((_, i) => 1 / Math.sqrt(i + 2));
  const keys = new Float64Array(size);
  const byLabel: number[][] = [[], []];
  for (let row = 0; row < size; row++) {
    keys[row] = dot(blend, inputs, row * width);
    if (Number.isFinite(keys[row] + weights[row]) && weights[row] > 0) byLabel[labels[row] ? 1 : 0].push(row);
  }
  for (const rows of byLabel) rows.sort((a, b) => keys[a] - keys[b] || weights[a] - weights[b]);
  const positives = thin(byLabel[1], weights, MAX_POSITIVES, day);
  const negatives = thin(byLabel[0], weights, Math.max(MIN_NEGATIVES, NEGATIVES_PER_POSITIVE * positives.length), day);
  const picks = [...positives, ...negatives];
  const picked = new Float64Array(picks.length * width);
  picks.forEach(([row], index) => {
    for (let i = 0; i < width; i++) picked[index * width + i] = inputs[row * width + i];
  });
  const totalOf = (rows: number[]): number => rows.reduce((sum, row) => sum + weights[row], 0);
  return {
    day,
    merged: Uint8Array.from(picks, ([row]) => merged?.[row] ?? 0),
    inputs: picked,
    width,
    labels: new Uint8Array(picks.length).fill(1, 0, positives.length),
    weights: Float64Array.from(picks, ([, weight]) => weight),
    positives: totalOf(byLabel[1]),
    negatives: totalOf(byLabel[0]),
  };
}
