import { expect, it } from 'vitest';
import { loadModel, parseSavedModel } from '../../../../src/core/model/batch/saved-model.js';
import { ChurnstreamError } from '../../../../src/support/errors.js';
import { customers, trained } from '../../../analysis/workbench/tables.js';

const grid = {
  forest: { trees: [1], leafShare: [0.2] },
  boost: { trees: [1], depth: [2] },
  mlp: { units: [1], steps: [5], networks: [1] },
};
const savedOf = (model) => trained(customers(150), null, { model, grid }).saved;

/** Every [container, key] in a JSON value. */
const placesIn = (value) =>
  typeof value === 'object' && value
    ? Object.keys(value).flatMap((key) => [[value, key], ...placesIn(value[key])])
    : [];

it.each([null, 'text', [], {}, { format: 'other', version: 1 }])('refuses %j', (value) => {
  expect(() => parseSavedModel(value)).toThrow('not a model saved by "churnstream train"');
});

it('refuses a newer version, whatever else it holds', () => {
  expect(() => parseSavedModel({ format: 'churnstream-workbench-model', version: 2 })).toThrow('Upgrade churnstream');
});

it('refuses a tree that loops, and says where', () => {
  const saved = savedOf('tree');
  saved.blend.members[0].state.rights[0] = 0;
  expect(() => parseSavedModel(saved)).toThrow('blend.members.0.state: its nodes do not form a tree');
});

it.each(['logistic', 'forest', 'boost', 'mlp'])(
  'refuses a %s with any one value damaged, or else still gives probabilities',
  (name) => {
    const saved = savedOf(name);
    const rows = [saved.typical, [null, null, null, null], [1e308, 'trial', -1e308, 0]];
    let refused = 0;
    for (const [container, key] of placesIn(saved)) {
      const intact = container[key];
      for (const damage of [undefined, null, 0, -1, 0.5, 99, 1e308, -1e308, 5e-324, 'x', []]) {
        container[key] = damage;
        let risks = [];
        try {
          risks = rows.map(loadModel(parseSavedModel(saved)).risk);
        } catch (error) {
          if (!(error instanceof ChurnstreamError)) throw error;
          refused++;
        }
        expect(
          risks.every((risk) => risk > 0 && risk < 1),
          `${key} = ${damage}`,
        ).toBe(true);
      }
      container[key] = intact;
    }
    expect(refused).toBeGreaterThan(200);
  },
);

it('refuses a model in which a great many values are wrong', () => {
  const saved = savedOf('forest');
  saved.blend.members[0].state[0].values = new Array(150_000).fill(null);
  expect(() => parseSavedModel(saved)).toThrow('not a model saved by');
});
