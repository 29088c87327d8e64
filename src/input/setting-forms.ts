import { z } from 'zod';
import { listOf, structured } from '../support/settings/setting.js';
import type { Choice } from './config.js';
import { conditionText } from './mapping/conditions.js';
import { isPlainObject } from './mapping/nested.js';

export function entryWith<Shape extends z.ZodRawShape>(shape: Shape) {
  const expected = `expected the keys ${Object.keys(shape).join(', ')}`;
  return z.strictObject(shape, {
    error: (issue) => (issue.code === 'unrecognized_keys' ? `${issue.keys[0]} is not a key; ${expected}` : expected),
  });
}

/** As a union, but a mistake is explained by the one form that the value has. */
function either<First, Second>(
  isFirst: (value: unknown) => boolean,
  first: z.ZodType<First>,
  second: z.ZodType<Second>,
): z.ZodType<First | Second> {
  return z.unknown().transform((value, context) => {
    const { data, error } = (isFirst(value) ? first : second).safeParse(value);
    for (const { message, path } of error?.issues ?? []) context.addIssue({ code: 'custom', message, path });
    return data as First | Second;
  });
}

const objectOr = <Whole, Plain>(whole: z.ZodType<Whole>, plain: z.ZodType<Plain>) =>
  either(isPlainObject, whole, plain);

export const oneOrMore = <Item>(item: z.ZodType<Item>, what: string): z.ZodType<Item[]> =>
  either(
    Array.isArray,
    z.array(item).min(1, `expected at least one ${what}`),
    item.transform((one) => [one]),
  );

export const name = z.string('expected a name').trim().min(1, 'expected a name');
const scalar = z.union([z.string(), z.number(), z.boolean()], 'expected text, a number, true or false');

const valuesByPath = z
  .record(name, oneOrMore(scalar.nullable().transform(conditionText), 'value'), 'expected paths and their values')
  .optional();
const conditions = { where: valuesByPath, unless: valuesByPath };
const isStated = (paths: object = {}): boolean => Object.keys(paths).length > 0;

const rule = entryWith({ event: name, ...conditions }).transform(({ event, where = {}, unless }) => {
  if (isStated(unless)) return { event, where, unless };
  return isStated(where) ? { event, where } : event;
});
export const pattern = objectOr(rule, name);

/** A flag has names with commas between them, or JSON. */
export const patterns = z.preprocess((value) => {
  const parsed = typeof value === 'string' && /^\s*[[{]/.test(value) ? structured(z.unknown()).parse(value) : value;
  return isPlainObject(parsed) ? [parsed] : parsed;
}, listOf(pattern));

const noValue = objectOr(
  entryWith({ startsWith: name.optional(), sameAs: name.optional() }).refine(
    (test) => Object.keys(test).length === 1,
    'expected either startsWith or sameAs',
  ),
  scalar.transform(conditionText),
);

const choice = entryWith({
  path: name.optional(),
  value: scalar.optional(),
  none: oneOrMore(noValue, 'value').optional(),
  ...conditions,
}).refine(({ path, value }) => (path === undefined) !== (value === undefined), 'expected either a path or a value');

export const place: z.ZodType<Choice[]> = oneOrMore(
  objectOr(choice, z.string('expected a name or a list of names').pipe(name)),
  'name',
);

export const ignoreRule = entryWith({ ...conditions, why: name.optional() }).refine(
  ({ where, unless }) => isStated(where) || isStated(unless),
  'expected where or unless',
);

export const batchPlace = objectOr(
  entryWith({ path: name, shared: oneOrMore(name, 'key').default([]) }),
  name.transform((path) => ({ path, shared: [] as string[] })),
);
