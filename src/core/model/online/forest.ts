import { z } from 'zod';
import { seededRandom } from '../../../support/random.js';
import { type BoostingParameters, boostedTrees } from '../batch/trees/boosting.js';
import { packTrees } from '../batch/trees/packed.js';
import type { Tree } from '../batch/trees/tree.js';
import type { Lesson } from './linear.js';
import { readsOnly, treesSchema } from './model.js';
import { boostingDataOf, EMPTY_RESERVOIR, reservoirSchema, withCohort } from './reservoir.js';
import { fadeOver, halfLivesOf } from './tuning.js';

const TREES = 100;
const BOOSTING: BoostingParameters = { rate: 0.06, depth: 5, minLeaf: 80, l2: 30, columnShare: 0.1 };
/** Of each class. */
const LEAST_ROWS = 200;
const HALF_LIFE_IN_HORIZONS = 4;
const LEAST_DAYS_BETWEEN_FORESTS = 7;
const LEAF_DECIMALS = 4;

const forestSchema = z
  .object({ day: z.number(), inputNames: z.array(z.string()), trees: treesSchema })
  .refine(({ trees, inputNames }) => readsOnly(trees, inputNames), 'a tree reads no input');
export type Forest = z.infer<typeof forestSchema>;

export const forestsSchema = z.object({
  reservoir: reservoirSchema,
  /** Oldest first. The last is in use, and the others wait for cohorts that can judge them. */
  grown: z.array(forestSchema),
});
export type Forests = z.infer<typeof forestsSchema>;

/** The trees, reading their inputs from their places in `inputNames`. One that is not there reads as missing. */
export function treesFor(forest: Forest, inputNames: string[]): Tree[] {
  const places = forest.inputNames.map((name) => inputNames.indexOf(name));
  return forest.trees.map((tree) => ({ ...tree, columns: tree.columns.map((column) => places[column]) }));
}

export function scoresOfForest(forest: Forest, { sample, options }: Lesson): Float64Array {
  const sumAt = packTrees(treesFor(forest, options.inputNames));
  return new Float64Array(sample.labels.length).map((_, row) => sumAt(sample.inputs, row * sample.width));
}

/**
 * Keeps some of a cohort's rows, and grows new trees on all that are kept when it is time, or an input has gone. The
 * trees that were in use from `firstTrialDay` on have yet to be judged.
 */
export function tendForests(
  past: Forests | undefined,
  { sample, options, day, daysSinceLast }: Lesson,
  firstTrialDay: number,
): Forests {
  const { inputNames, horizonDays, settings } = options;
  const [halfLifeDays] = halfLivesOf(settings.forgetting, horizonDays, [HALF_LIFE_IN_HORIZONS]);
  // A half-life of a day and a pause of years would round to nothing.
  const kept = Math.max(1e-3, fadeOver(daysSinceLast, halfLifeDays));
  const reservoir = withCohort(past?.reservoir ?? EMPTY_RESERVOIR, sample, inputNames, kept);
  const all = past?.grown ?? [];
  const grown = all.slice(
    Math.max(
      0,
      all.findLastIndex((forest) => forest.day <= firstTrialDay),
    ),
  );
  const last = grown.at(-1);
  const isFresh = last && day - last.day < Math.max(LEAST_DAYS_BETWEEN_FORESTS, horizonDays / 2);
  if (isFresh && last.inputNames.every((name) => inputNames.includes(name))) return { reservoir, grown };

  const data = boostingDataOf(reservoir, LEAST_ROWS);
  if (!data) return { reservoir, grown: [] };
  const growing = boostedTrees(data, BOOSTING, seededRandom(sample.day, 'trees'));
  const trees = Array.from({ length: TREES }, () => {
    const tree = growing.next().value;
    return { ...tree, values: tree.values.map((value) => +value.toFixed(LEAF_DECIMALS) + 0) };
  });
  return { reservoir, grown: [...grown, { day, inputNames, trees }] };
}
