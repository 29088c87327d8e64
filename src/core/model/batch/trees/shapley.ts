import type { Row } from '../examples.js';
import { childOf, LEAF, type Tree } from './tree.js';

/** The chance that a given column comes after `before` others and ahead of `after` others, in a random order. */
function chanceOfOrder(before: number, after: number): number {
  let chance = 1 / (before + after + 1);
  for (let i = 1; i <= before; i++) chance *= i / (after + i);
  return chance;
}

/**
 * Shares out among the columns how far a tree's value for `row` lies from its value for `reference`, adding `scale`
 * times each one's Shapley value to `shares`. A column that sends both rows the same way everywhere gets nothing.
 */
export function addShapleyValues(tree: Tree, row: Row, reference: Row, scale: number, shares: number[]): void {
  // The columns that must be the row's, and the reference's, for a mix of the two to reach the node.
  const [own, borrowed]: number[][] = [[], []];
  const visit = (node: number): void => {
    if (tree.tests[node] === LEAF) {
      const value = scale * tree.values[node];
      for (const column of own) shares[column] += value * chanceOfOrder(own.length - 1, borrowed.length);
      for (const column of borrowed) shares[column] -= value * chanceOfOrder(own.length, borrowed.length - 1);
      return;
    }
    const column = tree.columns[node];
    const [ownChild, otherChild] = [childOf(tree, node, row), childOf(tree, node, reference)];
    if (ownChild === otherChild || own.includes(column)) visit(ownChild);
    else if (borrowed.includes(column)) visit(otherChild);
    else {
      own.push(column);
      visit(ownChild);
      borrowed.push(own.pop() as number);
      visit(otherChild);
      borrowed.pop();
    }
  };
  visit(0);
}
