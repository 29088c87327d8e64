import { type Budget, type Fields, isFields, put, type SchemaTexts } from './decoding.js';
import { converterFor } from './logical-types.js';

/** Rewrites the times and decimals in a parsed message. */
export type Revive = (value: unknown, budget: Budget) => unknown;

/** Connect's converter gives a type's name as its title. JSON Schema's own times are text already. */
const NAMES_A_TYPE = /"title"\s*:\s*"(io\.debezium|org\.apache\.kafka\.connect\.data)\./;

/** A part of a schema, and the document that its `#` means. */
type Place = [part: unknown, document: unknown];

const child = (parent: unknown, key: string): unknown =>
  typeof parent === 'object' && parent !== null && Object.hasOwn(parent, key) ? (parent as Fields)[key] : undefined;

/** Null when the schema changes nothing about how its messages are read. They are not validated against it. */
export function compileJsonSchema({ main, references }: SchemaTexts): Revive | null {
  if (![main, ...references.values()].some((text) => NAMES_A_TYPE.test(text))) return null;
  const documents = new Map([...references].map(([name, text]) => [name, JSON.parse(text)]));

  function follow(ref: string, from: unknown): Place {
    const [name, pointer = ''] = ref.split('#');
    const document = name ? documents.get(name) : from;
    const keys = pointer.split('/').slice(1);
    return [
      keys.reduce((part, key) => child(part, key.replaceAll('~1', '/').replaceAll('~0', '~')), document),
      document,
    ];
  }

  /** The parts that describe one value, through references and alternatives, each once. */
  function partsOf(places: Place[], budget: Budget): Map<Fields, unknown> {
    const parts = new Map<Fields, unknown>();
    for (const [part, document] of places) {
      if (!isFields(part) || parts.has(part)) continue;
      parts.set(part, document);
      if (typeof part.$ref === 'string') places.push(follow(part.$ref, document));
      for (const each of [part.oneOf, part.anyOf, part.allOf].filter(Array.isArray).flat())
        places.push([each, document]);
    }
    budget.spend(places.length);
    return parts;
  }

  function revive(value: unknown, places: Place[], budget: Budget): unknown {
    const parts = [...partsOf(places, budget)];
    const convert = parts.map(([part]) => converterFor(part.title, part['connect.parameters'])).find(Boolean);
    if (convert) return convert(value);
    if (parts.length === 0) return value;
    const inside = (pick: (part: Fields) => unknown): Place[] =>
      parts.map(([part, document]) => [pick(part), document]);
    if (Array.isArray(value))
      return value.map((item) =>
        revive(
          item,
          inside((part) => part.items),
          budget,
        ),
      );
    if (!isFields(value)) return value;
    for (const [key, each] of Object.entries(value)) {
      const described = inside((part) => child(part.properties, key) ?? part.additionalProperties);
      put(value, key, revive(each, described, budget));
    }
    return value;
  }

  const root = JSON.parse(main);
  return (value, budget) => revive(value, [[root, root]], budget);
}
