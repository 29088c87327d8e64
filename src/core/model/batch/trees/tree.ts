import { z } from 'zod';
import type { Row } from '../examples.js';
import { weightSchema } from '../weight-schema.js';

/** What a node does with a row. */
export const LEAF = 0;
/** Left when the value is at most the node's; a missing one goes right. */
export const AT_MOST = 1;
export const AT_MOST_OR_MISSING = 2;
/** Left when the category is the node's. */
export const EQUALS = 3;
export const IS_MISSING = 4;

/** Nodes in depth-first order, so a left child is always the next node. */
export interface Tree {
  tests: number[];
  columns: number[];
  /** A leaf's result, or what a split compares with. */
  values: number[];
  rights: number[];
}

function goesLeft(test: number, value: number, bound: number): boolean {
  if (test === AT_MOST) return value <= bound;
  if (test === AT_MOST_OR_MISSING) return !(value > bound);
  return test === EQUALS ? value === bound : Number.isNaN(value);
}

export const childOf = ({ tests, columns, values, rights }: Tree, node: number, row: Row): number =>
  goesLeft(tests[node], row[columns[node]], values[node]) ? node + 1 : rights[node];

export function treeValue(tree: Tree, row: Row): number {
  let node = 0;
  while (tree.tests[node] !== LEAF) node = childOf(tree, node, row);
  return tree.values[node];
}

export function sumOfTrees(trees: Tree[], row: Row): number {
  let total = 0;
  for (const tree of trees) total += treeValue(tree, row);
  return total;
}

export const MAX_DEPTH = 40;
export const MAX_TREES = 5000;

/** Children come after their parent and within the tree, so every walk reaches a leaf in `MAX_DEPTH` steps. */
function isWellFormed({ tests, columns, values, rights }: Tree): boolean {
  if ([columns, values, rights].some((list) => list.length !== tests.length)) return false;
  const depths = new Uint32Array(tests.length);
  return tests.every((test, node) => {
    if (test === LEAF) return depths[node] <= MAX_DEPTH && weightSchema.safeParse(values[node]).success;
    for (const child of [node + 1, rights[node]]) depths[child] = Math.max(depths[child], depths[node] + 1);
    return rights[node] > node + 1 && rights[node] < tests.length;
  });
}

export function treeSchema(columnCount: number): z.ZodType<Tree> {
  return z
    .object({
      tests: z.array(z.int().min(LEAF).max(IS_MISSING)).min(1),
      columns: z.array(z.int().min(0).lt(columnCount)),
      values: z.array(z.number()),
      rights: z.array(z.int()),
    })
    .refine(isWellFormed, 'its nodes do not form a tree');
}
