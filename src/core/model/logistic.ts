import {
  dot,
  flatQuadratic,
  minimumOf,
  mix,
  mixQuadratics,
  penalised,
  type Quadratic,
  rowStart,
  times,
  valueAt,
  zeros,
} from './quadratic.js';

export interface LogisticData {
  /** Row-major and finite: `labels.length` rows of `width` values. */
  inputs: Float32Array | Float64Array;
  width: number;
  labels: ArrayLike<number>;
  /** How much each row counts; 1 without it. */
  weights?: ArrayLike<number>;
}

export interface LogisticFit {
  intercept: number;
  weights: number[];
}

interface LogisticOptions {
  /** Adds ½·l2·‖weights‖² to the summed loss, so it is scikit-learn's 1/C. The intercept is never penalised. */
  l2?: number;
  /** A further penalty on the weights, such as what earlier data said about them. */
  prior?: Quadratic;
  start?: number[];
  maxSteps?: number;
}

const MAX_LOG_ODDS = 30;
const BLOCK_ROWS = 4;
const MAX_HALVINGS = 20;
const RELATIVE_TOLERANCE = 1e-9;

/** Strictly between 0 and 1. */
export const sigmoid = (logOdds: number): number =>
  1 / (1 + Math.exp(-Math.max(-MAX_LOG_ODDS, Math.min(MAX_LOG_ODDS, logOdds))));

export const logit = (probability: number): number => Math.log(probability / (1 - probability));

export function scoresOf({ inputs, width, labels }: LogisticData, weights: readonly number[]): Float64Array {
  const scores = new Float64Array(labels.length);
  for (let row = 0; row < scores.length; row++) scores[row] = dot(weights, inputs, row * width);
  return scores;
}

/** The intercept at which the weighted mean probability of these scores is `rate`. */
export function interceptFor(scores: Float64Array, weights: ArrayLike<number> | undefined, rate: number): number {
  let total = 0;
  let sum = 0;
  for (let row = 0; row < scores.length; row++) {
    total += weights?.[row] ?? 1;
    sum += (weights?.[row] ?? 1) * scores[row];
  }
  const target = Math.min(1 - 1e-9, Math.max(1e-9, rate));
  if (total === 0) return logit(target);
  let intercept = logit(target) - sum / total;
  let [low, high] = [-Infinity, Infinity];
  for (let step = 0; step < 100; step++) {
    let excess = -target * total;
    let slope = 0;
    for (let row = 0; row < scores.length; row++) {
      const probability = sigmoid(scores[row] + intercept);
      excess += (weights?.[row] ?? 1) * probability;
      slope += (weights?.[row] ?? 1) * probability * (1 - probability);
    }
    const move = Math.max(-2 - step, Math.min(2 + step, -excess / slope));
    if (Math.abs(move) < 1e-4) return intercept + move;
    if (excess > 0) high = intercept;
    else low = intercept;
    intercept = intercept + move > low && intercept + move < high ? intercept + move : (low + high) / 2;
  }
  return intercept;
}

/** Weights with their best intercept, and the loss there. */
interface Point extends LogisticFit {
  scores: Float64Array;
  loss: number;
}

function pointAt(data: LogisticData, weights: number[]): Point {
  const { labels } = data;
  const scores = scoresOf(data, weights);
  let total = 0;
  let positives = 0;
  for (let row = 0; row < labels.length; row++) {
    total += data.weights?.[row] ?? 1;
    positives += (data.weights?.[row] ?? 1) * labels[row];
  }
  const intercept = interceptFor(scores, data.weights, total > 0 ? positives / total : 0.5);
  let loss = 0;
  for (let row = 0; row < labels.length; row++) {
    const against = labels[row] ? -(scores[row] + intercept) : scores[row] + intercept;
    loss += (data.weights?.[row] ?? 1) * (Math.max(0, against) + Math.log1p(Math.exp(-Math.abs(against))));
  }
  return { weights, intercept, scores, loss };
}

/** As a lower triangle. Taking four rows at once saves most of the reading and writing of it. */
function sumOfOuterProducts(rows: Float64Array, width: number): Float64Array {
  const triangle = new Float64Array(rowStart(width));
  for (let a = 0; a < rows.length; a += BLOCK_ROWS * width) {
    const [b, c, d] = [a + width, a + 2 * width, a + 3 * width];
    for (let i = 0, at = 0; i < width; i++) {
      const ofA = rows[a + i];
      const ofB = rows[b + i];
      const ofC = rows[c + i];
      const ofD = rows[d + i];
      for (let j = 0; j <= i; j++)
        triangle[at++] += ofA * rows[a + j] + ofB * rows[b + j] + ofC * rows[c + j] + ofD * rows[d + j];
    }
  }
  return triangle;
}

function expandAt({ inputs, width, labels, weights }: LogisticData, point: Point): Quadratic {
  // Centring the rows on their curvature-weighted mean is what takes the intercept out of the problem.
  const probabilities = point.scores.map((score) => sigmoid(score + point.intercept));
  const bends = probabilities.map((probability, row) => (weights?.[row] ?? 1) * probability * (1 - probability));
  const totalBend = bends.reduce((sum, bend) => sum + bend, 0);
  if (totalBend === 0) return flatQuadratic(width);
  const centre = new Float64Array(width);
  for (let row = 0; row < labels.length; row++) {
    const share = bends[row] / totalBend;
    for (let i = 0; i < width; i++) centre[i] += share * inputs[row * width + i];
  }
  const downhill = zeros(width);
  // Rows of zeros fill the last block.
  const scaledRows = new Float64Array(Math.ceil(labels.length / BLOCK_ROWS) * BLOCK_ROWS * width);
  for (let row = 0; row < labels.length; row++) {
    const error = (weights?.[row] ?? 1) * (labels[row] - probabilities[row]);
    const scale = Math.sqrt(bends[row]);
    for (let i = 0, at = row * width; i < width; i++, at++) {
      downhill[i] += error * (inputs[at] - centre[i]);
      scaledRows[at] = scale * (inputs[at] - centre[i]);
    }
  }
  const curvature = Array.from(sumOfOuterProducts(scaledRows, width));
  return { curvature, pull: mix(times(curvature, point.weights), 1, downhill, 1) };
}

/** The second-order expansion of the data's loss around `weights`, with the intercept always at its best. */
export const expandLoss = (data: LogisticData, weights: number[]): Quadratic => expandAt(data, pointAt(data, weights));

/** Weighted, L2-regularised logistic regression by Newton's method. A step is halved until it lowers the loss. */
export function fitLogistic(data: LogisticData, options: LogisticOptions = {}): LogisticFit {
  const { l2 = 0, prior = flatQuadratic(data.width), start = zeros(data.width), maxSteps = 50 } = options;
  const penalty = penalised(prior, zeros(data.width).fill(l2));
  const objective = (point: Point): number => point.loss + valueAt(penalty, point.weights);
  let best = pointAt(data, start);
  for (let step = 0; step < maxSteps; step++) {
    const before = objective(best);
    let next = pointAt(data, minimumOf(mixQuadratics(expandAt(data, best), 1, penalty, 1)));
    const tolerance = RELATIVE_TOLERANCE * (1 + best.loss);
    for (let halvings = 0; halvings < MAX_HALVINGS && !(objective(next) <= before + tolerance); halvings++) {
      next = pointAt(data, mix(best.weights, 0.5, next.weights, 0.5));
    }
    const gain = before - objective(next);
    if (gain > 0) best = next;
    if (!(gain > tolerance)) break;
  }
  return { intercept: best.intercept, weights: best.weights };
}
