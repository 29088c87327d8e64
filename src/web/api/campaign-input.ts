import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { filtersSchema } from '../../engine/ranking/filters.js';
import { ChurnstreamError } from '../../support/errors.js';
import { parseInput } from '../../support/parse-input.js';
import { withAttributes } from './filters.js';

type Fields = Record<string, unknown>;

const objectSchema = z.record(z.string(), z.unknown(), 'expected a JSON object');

const isAboutAttribute = (key: string): boolean => key === 'missing' || key.startsWith('attribute.');

/** Where two places disagree, either choice might contact the wrong people. */
function joined(parts: Fields[], prefix = ''): Fields {
  const entries = parts.flatMap((part) => Object.entries(part));
  const all = Object.fromEntries(entries);
  const clash = entries.find(([key, value]) => value !== all[key] && String(value) !== String(all[key]));
  if (clash) throw new ChurnstreamError('bad_input', `${prefix}${clash[0]}: given twice, with different values`);
  return all;
}

/** A campaign's settings from its address and its body. Both take the ranking's filters as the ranking spells them. */
export function campaignInput<Value>(schema: z.ZodType<Value>, { query }: FastifyRequest, body: unknown = {}): Value {
  const { attributes: nested, ...flat } = parseInput(objectSchema, body);
  // In an address, an empty value is a form's field that was left blank. In a body it is a program's mistake.
  const filled = Object.entries(query as Fields).filter(([, value]) => value !== '');
  const given = Object.entries(joined([Object.fromEntries(filled), flat]));
  const [blank] = given.find(([key, value]) => isAboutAttribute(key) && value === '') ?? [];
  if (blank) throw new ChurnstreamError('bad_input', `${blank}: expected a value. Leave it out to take everybody.`);
  const { attributes: named } = withAttributes({}, { query: Object.fromEntries(given) });
  const listed = parseInput(filtersSchema.pick({ attributes: true }), { attributes: nested ?? undefined }).attributes;
  const others = Object.fromEntries(given.filter(([key]) => !isAboutAttribute(key)));
  const attributes = (named ?? listed) && joined([named ?? {}, listed ?? {}], 'attribute.');
  return parseInput(schema, { ...others, ...(attributes && { attributes }) });
}
