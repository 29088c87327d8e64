import { z } from 'zod';
import type { Row } from '../examples.js';
import { BATCH_ROWS, fitNetwork } from '../neural/descent.js';
import { type Layout, layoutOf, Network } from '../neural/network.js';
import { fitScaling, numberWidth, type Scaling, scalingSchema, writeNumbers } from '../scaling.js';
import { rounded } from '../statistics.js';
import { weightSchema } from '../weight-schema.js';
import type { Family } from './family.js';

const MAX_UNITS = 512;
const MAX_NETWORKS = 20;
/** A small table is learned long before the step budget is spent. */
const MAX_PASSES = 90;
/** Of the penalty, most should go to dropping useless inputs; this much shrinks every weight. */
const L2_SHARE = 0.05;

interface MlpState {
  scaling: Scaling;
  units: number;
  /** The parameters of networks that differ by their seed. Their log-odds are averaged. */
  networks: number[][];
}

const layoutFor = (scaling: Scaling, units: number): Layout =>
  layoutOf({
    numbers: numberWidth(scaling),
    categories: scaling.categories.map(({ size }) => size),
    hidden: [units, Math.ceil(units / 2)],
  });

const categoriesOf = ({ categories }: Scaling, row: Row): number[] =>
  categories.map(({ column, size }) => (row[column] < size ? row[column] : NaN));

export const mlp: Family<MlpState> = {
  classWeighted: true,
  parameters: {
    units: { tries: [32], min: 1, max: MAX_UNITS },
    steps: { tries: [5000], min: 1, max: 1e7 },
    rate: { tries: [0.02], min: 1e-5, max: 1 },
    /** Counts against the summed loss, as `l2` does in the linear models. */
    penalty: { tries: [14, 30], min: 0, max: 1e6 },
    /** How many the final model averages. A fold fits one. */
    networks: { tries: [3], min: 1, max: MAX_NETWORKS },
  },
  fit(examples, params, { random, validation }) {
    const { rows, labels, weights } = examples;
    const scaling = fitScaling(examples, true);
    const units = Math.round(params.units);
    const prepared = rows.map((row, at) => {
      const numbers = new Float64Array(numberWidth(scaling));
      writeNumbers(scaling, row, numbers, 0);
      return { numbers, categories: categoriesOf(scaling, row), label: labels[at], weight: weights[at] };
    });
    const options = {
      steps: Math.min(params.steps, Math.ceil((MAX_PASSES * rows.length) / BATCH_ROWS)),
      rate: params.rate,
      l2: (L2_SHARE * params.penalty) / rows.length,
      sparsity: params.penalty / rows.length,
    };
    const networks = Array.from({ length: validation ? 1 : params.networks }, () =>
      Array.from(fitNetwork(layoutFor(scaling, units), prepared, options, random), rounded),
    );
    return { scaling, units, networks };
  },
  scorer({ scaling, units, networks }) {
    const layout = layoutFor(scaling, units);
    const members = networks.map((parameters) => new Network(layout, Float64Array.from(parameters)));
    const numbers = new Float64Array(numberWidth(scaling));
    return (row) => {
      writeNumbers(scaling, row, numbers, 0);
      const categories = categoriesOf(scaling, row);
      let total = 0;
      for (const member of members) {
        member.values[0].set(numbers);
        total += member.forward(categories);
      }
      return total / members.length;
    };
  },
  schema: (columnCount) =>
    z
      .object({
        scaling: scalingSchema(columnCount),
        units: z.int().min(1).max(MAX_UNITS),
        networks: z.array(z.array(weightSchema)).min(1).max(MAX_NETWORKS),
      })
      .refine(
        ({ scaling, units, networks }) => networks.every(({ length }) => length === layoutFor(scaling, units).size),
        'a network does not have the size that its layers need',
      ),
};
