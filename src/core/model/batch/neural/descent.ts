import { type Random, shuffle } from '../../../../support/random.js';
import { sigmoid } from '../../logistic.js';
import { positionsOf } from '../examples.js';
import { type Layout, Network } from './network.js';

export interface NetworkExample {
  numbers: Float64Array;
  categories: number[];
  label: number;
  weight: number;
}

export interface DescentOptions {
  steps: number;
  rate: number;
  /** Penalties on the mean loss: squared weights, and the length of each input's weights. */
  l2: number;
  sparsity: number;
}

export const BATCH_ROWS = 64;
const MOMENTUM = 0.9;
const SCALE_MOMENTUM = 0.99;
const EMBEDDING_SHARE = 0.2;

function initialParameters({ layers, size }: Layout, random: Random): Float64Array {
  const parameters = Float64Array.from({ length: size }, () => 2 * random() - 1);
  for (let at = 0; at < layers[0].start; at++) parameters[at] *= 0.1;
  for (const { start, inputs, units } of layers) {
    for (let at = start; at < start + units * (inputs + 1); at++) parameters[at] *= Math.sqrt(3 / (inputs + 1));
  }
  return parameters;
}

/** The group lasso. It draws all the weights of a useless input to zero together, as a tree would ignore its column. */
function addSparsity({ layout, parameters }: Network, strength: number, gradient: Float64Array): void {
  const { start, inputs, units } = layout.layers[0];
  const end = start + units * (inputs + 1);
  for (let input = 0; input < inputs; input++) {
    let squares = 1e-6;
    for (let at = start + input; at < end; at += inputs + 1) squares += parameters[at] ** 2;
    const pull = strength / Math.sqrt(squares);
    for (let at = start + input; at < end; at += inputs + 1) gradient[at] += pull * parameters[at];
  }
  // Otherwise an embedding would dodge the penalty by growing while its weights shrink.
  for (let at = 0; at < start; at++) gradient[at] += EMBEDDING_SHARE * strength * Math.tanh(100 * parameters[at]);
}

/** Adam on the weighted log loss, at a rate that falls to zero along a cosine. */
export function fitNetwork(
  layout: Layout,
  examples: NetworkExample[],
  options: DescentOptions,
  random: Random,
): Float64Array {
  const parameters = initialParameters(layout, random);
  const network = new Network(layout, parameters);
  const [gradient, velocity, scale] = [0, 1, 2].map(() => new Float64Array(layout.size));
  const order = positionsOf(examples);
  let seen = 0;
  for (let step = 1; step <= options.steps; step++) {
    for (let i = 0; i < BATCH_ROWS; i++) {
      if (seen % order.length === 0) shuffle(order, random);
      const { numbers, categories, label, weight } = examples[order[seen++ % order.length]];
      network.values[0].set(numbers);
      const risk = sigmoid(network.forward(categories));
      network.backward((weight * (risk - label)) / BATCH_ROWS, categories, gradient);
    }
    addSparsity(network, options.sparsity, gradient);
    const warmUp = Math.sqrt(1 - SCALE_MOMENTUM ** step) / (1 - MOMENTUM ** step);
    const rate = (options.rate * warmUp * (1 + Math.cos((Math.PI * step) / options.steps))) / 2;
    for (let at = 0; at < layout.size; at++) {
      const slope = gradient[at] + options.l2 * parameters[at];
      velocity[at] += (1 - MOMENTUM) * (slope - velocity[at]);
      scale[at] += (1 - SCALE_MOMENTUM) * (slope * slope - scale[at]);
      parameters[at] -= (rate * velocity[at]) / (Math.sqrt(scale[at]) + 1e-6);
      gradient[at] = 0;
    }
  }
  return parameters;
}
