import { expect, it } from 'vitest';
import { layoutOf, Network } from '../../../../src/core/model/batch/neural/network.js';
import { seededRandom } from '../../../../src/support/random.js';

it('backpropagates the slopes that nudging each parameter shows, embeddings included', () => {
  const random = seededRandom(1);
  const layout = layoutOf({ numbers: 3, categories: [5, 2], hidden: [6, 5] });
  const parameters = Float64Array.from({ length: layout.size }, () => random() - 0.5);
  const network = new Network(layout, parameters);
  const categories = [3, NaN];
  network.values[0].set([0.5, -1, 2]);
  const output = network.forward(categories);
  const gradient = new Float64Array(layout.size);
  network.backward(1, categories, gradient);

  for (let at = 0; at < layout.size; at++) {
    parameters[at] += 1e-7;
    expect((network.forward(categories) - output) / 1e-7).toBeCloseTo(gradient[at], 5);
    parameters[at] -= 1e-7;
  }
  expect(gradient.subarray(0, layout.layers[0].start).filter((slope) => slope !== 0)).toHaveLength(2);
});
