import { FAMILIES } from '../../../core/model/batch/families/families.js';
import type { Params } from '../../../core/model/batch/families/family.js';
import { FAMILY_NAMES, type FamilyName } from '../../../core/model/batch/names.js';
import { ChurnstreamError } from '../../../support/errors.js';

/** Values to try in place of the defaults, by family and parameter. */
export type Grid = Record<string, Record<string, number[]>>;

export function checkGrid(grid: Grid): void {
  const refuse = (problem: string): never => {
    throw new ChurnstreamError('bad_setting', `--grid: ${problem}`);
  };
  for (const [name, given] of Object.entries(grid)) {
    const family =
      FAMILY_NAMES.find((known) => known === name) ?? refuse(`"${name}" is not one of ${FAMILY_NAMES.join(', ')}`);
    const { parameters } = FAMILIES[family];
    for (const [key, values] of Object.entries(given)) {
      if (!Object.hasOwn(parameters, key))
        refuse(`${name} has no "${key}"; it has ${Object.keys(parameters).join(', ')}`);
      const { min, max } = parameters[key];
      if (values.some((value) => value < min || value > max)) refuse(`${name}.${key} must be from ${min} to ${max}`);
    }
  }
}

/** Every combination of the values to try. */
export function candidatesOf(family: FamilyName, grid: Grid): Params[] {
  return Object.entries(FAMILIES[family].parameters).reduce<Params[]>(
    (candidates, [key, { tries }]) =>
      candidates.flatMap((params) => (grid[family]?.[key] ?? tries).map((value) => ({ ...params, [key]: value }))),
    [{}],
  );
}

/** A user recurs day after day in a point-in-time table, so deep boosted trees with small leaves learn who, not why. */
export const forPointInTime = (grid: Grid): Grid => ({
  ...grid,
  boost: { depth: [2], minLeaf: [300, 20], l2: [50], columnShare: [0.2], ...grid.boost },
});
