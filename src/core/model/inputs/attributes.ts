import type { AttributeValue } from '../../events/entry.js';
import { attributeTopic } from '../../features/quantity.js';
import type { Input, Read } from './shapes.js';

/** A value that fewer users have teaches nothing, and might name one of them. */
export const LEAST_USERS = 5;
/** Of a cohort. A number needs more, since its size is an input already. */
const LEAST_SHARE = { text: 0.002, number: 0.05 };
/** A learner's state grows with the square of its inputs. */
const MOST_VALUES = { inAll: 96, ofOne: 24, atLeast: 3 };
/** A value that has an input gives way only to one that is this much commoner, so that inputs do not come and go. */
const HEAD_START = 2;

function attributeInput(name: string, attribute: NonNullable<Input['attribute']>, read: Read): Input {
  return { name, ...attributeTopic(attribute.name, attribute.index), read, figureOf: (input) => input, attribute };
}

/** The size of an attribute that is a number. */
export function numberInput(name: string, index: number): Input {
  const read: Read = ({ attributes: { [index]: value } }) =>
    typeof value === 'number' ? Math.sign(value) * Math.log1p(Math.abs(value)) : NaN;
  const figureOf = (input: number): number => Math.sign(input) * Math.expm1(Math.abs(input));
  return { ...attributeInput(name, { name, index }, read), figureOf };
}

export const inputNameOf = (attribute: string, value: AttributeValue | null): string => `${attribute}=${value ?? ''}`;

/** The input of a name such as `plan=basic`, or `plan=` for having no plan. Null for any other name. */
export function valueInput(inputName: string, attributes: string[]): Input | null {
  const [, name, written] = /^(\w+)=(.*)$/s.exec(inputName) ?? [];
  const index = attributes.indexOf(name);
  if (index < 0) return null;
  const value = written === '' ? null : String(Number(written)) === written ? Number(written) : written;
  return attributeInput(inputName, { name, index, value }, (summary) => +isValue(summary.attributes[index], value));
}

/** Long digits and the like stay text in a profile, but read back from an input's name as numbers. */
export const isValue = (held: AttributeValue | null, value: AttributeValue | null): boolean =>
  held === value || (typeof value === 'number' && typeof held === 'string' && held === String(value));

/** Some of a cohort's users: how many rows they have, and how many users those stand for. */
export interface Holders {
  rows: number;
  users: number;
}

/**
 * The names of the inputs that an attribute's commonest values get. A rare or new value has none, so it reads as none of
 * them until it is common enough. `had` are the names of the inputs so far.
 */
export function chooseValues(
  attribute: string,
  holders: Map<AttributeValue | null, Holders>,
  had: string[],
  attributeCount: number,
): string[] {
  const total = [...holders.values()].reduce((sum, { users }) => sum + users, 0);
  const claims = new Map(had.flatMap((name) => (name.startsWith(`${attribute}=`) ? [[name, 0]] : [])));
  for (const [value, { rows, users }] of holders) {
    const name = inputNameOf(attribute, value);
    const leastShare = typeof value === 'number' ? LEAST_SHARE.number : LEAST_SHARE.text;
    if (claims.has(name)) claims.set(name, HEAD_START * users);
    else if (rows >= LEAST_USERS && users >= leastShare * total && holders.size > 1) claims.set(name, users);
  }
  const { inAll, ofOne, atLeast } = MOST_VALUES;
  const room = Math.max(atLeast, Math.min(ofOne, Math.floor(inAll / attributeCount)));
  const strongestFirst = [...claims].sort(([a, claimOfA], [b, claimOfB]) => claimOfB - claimOfA || (a < b ? -1 : 1));
  return strongestFirst
    .slice(0, room)
    .map(([name]) => name)
    .sort();
}
