import { AT_MOST, AT_MOST_OR_MISSING, LEAF, type Tree } from './tree.js';

/** The sum of some trees for the row that begins at `at`. */
export type PackedTrees = (values: Float64Array, at: number) => number;

export const depthOf = (tree: Tree, node = 0): number =>
  tree.tests[node] === LEAF ? 0 : 1 + Math.max(depthOf(tree, node + 1), depthOf(tree, tree.rights[node]));

/**
 * Shallow trees over numbers that are all known, padded to one depth so that a walk needs no branch. That is several
 * times as quick as `sumOfTrees`. A column of -1 is missing from every row.
 */
export function packTrees(trees: Tree[]): PackedTrees {
  const depth = Math.max(0, ...trees.map((tree) => depthOf(tree)));
  // Node 1 is the root, and node n has the children 2n and 2n + 1.
  const size = 2 << depth;
  const columns = new Int32Array(trees.length * size);
  const numbers = new Float64Array(trees.length * size);
  const place = (tree: Tree, base: number, from: number, to: number): void => {
    const [test, column] = [tree.tests[from], tree.columns[from]];
    if (to >= size / 2) numbers[base + to] = tree.values[from];
    else if (test === LEAF) for (const child of [2 * to, 2 * to + 1]) place(tree, base, from, child);
    else {
      const alwaysLeft = column < 0 && test !== AT_MOST;
      const compares = column >= 0 && (test === AT_MOST || test === AT_MOST_OR_MISSING);
      columns[base + to] = Math.max(0, column);
      numbers[base + to] = compares ? tree.values[from] : alwaysLeft ? Infinity : -Infinity;
      place(tree, base, from + 1, 2 * to);
      place(tree, base, tree.rights[from], 2 * to + 1);
    }
  };
  for (const [i, tree] of trees.entries()) place(tree, i * size, 0, 1);
  return (values, at) => {
    let sum = 0;
    for (let base = 0; base < numbers.length; base += size) {
      let node = 1;
      for (let level = 0; level < depth; level++)
        node = 2 * node + +(values[at + columns[base + node]] > numbers[base + node]);
      sum += numbers[base + node];
    }
    return sum;
  };
}
