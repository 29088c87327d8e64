import type { EventRule } from '../../core/business/patterns.js';

/** The picker's name for a path that a rule looks at. */
export const conditionField = (path: string): string => `where.${path}`;

/** A value as conditions compare it, so that CSV's `True` and `2.0` are JSON's `true` and `2`. Null for none. */
export function conditionText(value: unknown): string | null {
  if (value === undefined || value === null) return null;
  return (
    String(value)
      .trim()
      .toLowerCase()
      .replace(/^(-?\d+)\.0+$|^(-?\d+\.\d*[1-9])0+$/, '$1$2') || null
  );
}

/** Gives a test of the picker's current values. A list in a record meets a condition if any of its items does. */
export function conditionsOf({ where }: EventRule, fieldNames: string[]): (values: unknown[]) => boolean {
  const conditions = Object.entries(where).map(([path, allowed]) => ({
    field: fieldNames.indexOf(conditionField(path)),
    allows: (value: unknown): boolean => allowed.includes(conditionText(value)),
  }));
  return (values) =>
    conditions.every(({ field, allows }) => {
      const value = values[field];
      return Array.isArray(value) ? value.some(allows) : allows(value);
    });
}
