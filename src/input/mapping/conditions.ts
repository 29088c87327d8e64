import type { Conditions, ValuesByPath } from '../../core/business/patterns.js';

/** A test of the picker's current values. */
export type Test = (values: unknown[]) => boolean;

/** The picker's name for a path that a rule looks at. */
export const conditionField = (path: string): string => `where.${path}`;

export const conditionPaths = ({ where, unless }: Conditions): string[] => Object.keys({ ...where, ...unless });

/** A value as conditions compare it, so that CSV's `True` and `2.0` are JSON's `true` and `2`. Null for none. */
export function conditionText(value: unknown): string | null {
  if (value === undefined || value === null) return null;
  // An object's own keys could stand in for `toString`.
  if (typeof value === 'object' && !(value instanceof Date)) return '[object object]';
  return (
    String(value)
      .trim()
      .toLowerCase()
      .replace(/^(-?\d+)\.0+$|^(-?\d+\.\d*[1-9])0+$/, '$1$2') || null
  );
}

/** A list in a record meets a condition if any of its items does. */
function allOf(wanted: ValuesByPath, fieldNames: string[]): Test {
  const conditions = Object.entries(wanted).map(([path, allowed]) => ({
    field: fieldNames.indexOf(conditionField(path)),
    allows: (value: unknown): boolean => allowed.includes(conditionText(value)),
  }));
  return (values) =>
    conditions.every(({ field, allows }) => {
      const value = values[field];
      return Array.isArray(value) ? value.some(allows) : allows(value);
    });
}

export function testOf({ where = {}, unless = {} }: Conditions, fieldNames: string[]): Test {
  const [meets, isExcepted] = [allOf(where, fieldNames), allOf(unless, fieldNames)];
  return Object.keys(unless).length === 0 ? meets : (values) => meets(values) && !isExcepted(values);
}
