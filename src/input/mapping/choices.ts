import type { Choice } from '../config.js';
import { show } from '../problem.js';
import { conditionField, conditionPaths, conditionText, type Test, testOf } from './conditions.js';

export const isPath = (choice: Choice): choice is string => typeof choice === 'string';

export const pathsIn = (choices: Choice[]): string[] =>
  choices.flatMap((choice) => (isPath(choice) ? choice : (choice.path ?? [])));

/** The value that a record has where no path gives one, as a report shows it. */
export const fixedIn = (choices: Choice[]): string[] =>
  choices.flatMap((choice) =>
    isPath(choice) || choice.path || conditionPaths(choice).length > 0 ? [] : `always ${show(choice.value)}`,
  );

/** The other paths that decide whether a choice is taken. */
export function pathsConsulted(choice: Choice): string[] {
  if (isPath(choice)) return [];
  return [
    ...conditionPaths(choice),
    ...(choice.none ?? []).flatMap((none) => (isText(none) ? [] : (none.sameAs ?? []))),
  ];
}

type NoValue = NonNullable<Exclude<Choice, string>['none']>[number];
const isText = (none: NoValue): none is string | null => none === null || typeof none === 'string';

function noneTest(none: NoValue, fieldNames: string[]): (text: string, values: unknown[]) => boolean {
  if (isText(none)) return (text) => text === none;
  const start = none.startsWith?.toLowerCase();
  if (start) return (text) => text.startsWith(start);
  const other = fieldNames.indexOf(conditionField(none.sameAs as string));
  return (text, values) => text === conditionText(values[other]);
}

/**
 * Gives a function from the picker's values to the first choice that has a value. That is null if a path was there but
 * gave none, and else undefined. `slotOf` says where the picker puts a path's value.
 */
export function chooser(
  choices: Choice[],
  fieldNames: string[],
  slotOf: (path: string) => number,
): (values: unknown[]) => unknown {
  const options = choices.map((choice) => {
    const { path, value, none = [], ...conditions } = isPath(choice) ? { path: choice } : choice;
    const applies: Test = testOf(conditions, fieldNames);
    return { slot: path ? slotOf(path) : -1, value, applies, nones: none.map((each) => noneTest(each, fieldNames)) };
  });
  return (values) => {
    let nothing: null | undefined;
    for (const { slot, value: fixed, applies, nones } of options) {
      const value = slot < 0 ? fixed : values[slot];
      if (value === undefined) continue;
      const text = nones.length > 0 ? conditionText(value) : null;
      const isNone = value === null || (text !== null && nones.some((meansNone) => meansNone(text, values)));
      if (!isNone && applies(values)) return value;
      if (slot >= 0) nothing = null;
    }
    return nothing;
  };
}
