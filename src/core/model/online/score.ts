import { type PackedTrees, packTrees } from '../batch/trees/packed.js';
import type { Tree } from '../batch/trees/tree.js';
import type { PeerGroup } from '../inputs/peers.js';
import { sigmoid } from '../logistic.js';
import { dot } from '../quadratic.js';
import type { LogisticModel } from './model.js';
import type { Sample } from './sample.js';

const packed = new WeakMap<Tree[], PackedTrees>();

/** The log-odds less the intercept, of the row that begins at `at`. Every value of it is known. */
export function scoreOf({ weights, treeInput }: LogisticModel, values: Float64Array, at = 0): number {
  if (!treeInput) return dot(weights, values, at);
  const { weight, trees } = treeInput;
  if (!packed.has(trees)) packed.set(trees, packTrees(trees));
  return dot(weights, values, at) + weight * (packed.get(trees) as PackedTrees)(values, at);
}

export const scoresBy = (model: LogisticModel, { inputs, width, labels }: Sample): Float64Array =>
  new Float64Array(labels.length).map((_, row) => scoreOf(model, inputs, row * width));

/** Allocating a row would take as long as scoring it. */
let seen = new Float64Array(0);

/** A user's own inputs as the model sees them, valid until the next call. An unknown input counts as typical. */
export function seenBy({ typical }: LogisticModel, own: Float32Array, peers?: PeerGroup): Float64Array {
  if (seen.length < typical.length) seen = new Float64Array(typical.length);
  for (let i = 0; i < typical.length; i++) {
    const value = peers ? Math.fround(own[i] - peers.means[i]) : own[i];
    seen[i] = Number.isNaN(value) ? typical[i] : value;
  }
  return seen;
}

/** Strictly between 0 and 1. */
export const riskOf = (model: LogisticModel, own: Float32Array, peers?: PeerGroup): number =>
  sigmoid(model.intercept + scoreOf(model, seenBy(model, own, peers)));

/** No input of a config can have this name. */
const TREE_INPUT = '(trees)';

export function weightsOf({ intercept, inputNames, weights, treeInput }: LogisticModel): {
  intercept: number;
  weights: Record<string, number>;
} {
  const named = Object.fromEntries(inputNames.map((name, i) => [name, weights[i]]));
  return { intercept, weights: { ...named, ...(treeInput && { [TREE_INPUT]: treeInput.weight }) } };
}
