import type { InputColumn } from '../examples.js';
import { rounded } from '../statistics.js';
import { AT_MOST_OR_MISSING, EQUALS, IS_MISSING, LEAF, type Tree } from './tree.js';

/** The conditions for going left and right. `gappy` says whether the column had missing values to mention. */
function conditions(test: number, bound: number, { name, categories }: InputColumn, gappy: boolean): [string, string] {
  if (test === IS_MISSING) return [`${name} is missing`, `${name} is present`];
  if (test === EQUALS) return [`${name} is ${categories?.[bound]}`, `${name} is not ${categories?.[bound]}`];
  const sides: [string, string] = [`${name} <= ${rounded(bound)}`, `${name} > ${rounded(bound)}`];
  if (gappy) sides[test === AT_MOST_OR_MISSING ? 0 : 1] += ' or missing';
  return sides;
}

/** The tree as indented conditions, one a line, each branch ending in what `describeLeaf` says of its value. */
export function rulesOf(
  tree: Tree,
  columns: InputColumn[],
  gappy: boolean[],
  describeLeaf: (value: number) => string,
): string[] {
  const branch = (condition: string, node: number, indent: string): string[] =>
    tree.tests[node] === LEAF
      ? [`${indent}${condition}: ${describeLeaf(tree.values[node])}`]
      : [indent + condition, ...fork(node, `${indent}|  `)];
  const fork = (node: number, indent: string): string[] => {
    const column = tree.columns[node];
    const [left, right] = conditions(tree.tests[node], tree.values[node], columns[column], gappy[column]);
    return [...branch(left, node + 1, indent), ...branch(right, tree.rights[node], indent)];
  };
  return tree.tests[0] === LEAF ? branch('every row', 0, '') : fork(0, '');
}
