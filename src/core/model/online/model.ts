import { z } from 'zod';
import { depthOf } from '../batch/trees/packed.js';
import { EQUALS, type Tree, treeSchema } from '../batch/trees/tree.js';
import { weightSchema } from '../batch/weight-schema.js';
import { peersSchema } from '../inputs/peers.js';

const MOST_TREES = 500;
/** Packing and explaining a tree take a time that doubles with each level. */
const MOST_DEPTH = 7;

const isShallowAndNumeric = (tree: Tree): boolean =>
  tree.tests.length < 2 << MOST_DEPTH && !tree.tests.includes(EQUALS) && depthOf(tree) <= MOST_DEPTH;

/** Their columns are places in a list of input names, which the holder checks with `readsOnly`. */
export const treesSchema = z
  .array(
    treeSchema(Number.MAX_SAFE_INTEGER).refine(isShallowAndNumeric, {
      error: 'expected a shallow tree over numbers',
      when: ({ issues }) => issues.length === 0,
    }),
  )
  .max(MOST_TREES);

export const readsOnly = (trees: Tree[], { length }: string[]): boolean =>
  trees.every(({ columns }) => columns.every((column) => column < length));

export const logisticModelSchema = z
  .object({
    inputNames: z.array(z.string()),
    intercept: z.number().describe('Already corrected for the class weight'),
    weights: z.array(z.number()),
    typical: z.array(z.number()).describe("Each input's median in the latest cohort"),
    baseRate: z.number().describe('The share of recent observations that were positive'),
    classWeight: z.number().describe('How much a positive counted beside a negative'),
    l2: z.number().describe('The strength of regularisation with the best record'),
    halfLifeDays: z.number().nullable().describe('The half-life with the best record; null never forgets'),
    treeInput: z
      .object({ weight: weightSchema, trees: treesSchema })
      .optional()
      .describe('One more input and its weight: the sum of shallow trees over the others'),
    peers: peersSchema.optional(),
  })
  .refine(
    ({ inputNames, weights, typical }) => weights.length === inputNames.length && typical.length === weights.length,
    'expected one weight and one typical value for each input',
  )
  .refine(({ treeInput, inputNames }) => readsOnly(treeInput?.trees ?? [], inputNames), 'a tree reads no input');
export type LogisticModel = z.infer<typeof logisticModelSchema>;
