// Avro libraries generate code from a schema's names, believe any length that a message claims and round long numbers.
// This reads with closures instead, within a budget. A property test compares it with avsc.
import { AvroInput } from './avro-input.js';
import {
  type Decode,
  type Fields,
  isFields,
  PUNCTUATION_BYTES,
  put,
  quoted,
  type SchemaTexts,
  shortestFloat,
} from './decoding.js';
import { uuidText } from './frames.js';
import { type Convert, converterFor } from './logical-types.js';

type Read = (input: AvroInput) => unknown;

const PRIMITIVES: [string, Read][] = [
  ['null', () => null],
  ['boolean', (input) => input.take(1)[0] !== 0],
  ['int', (input) => input.long()],
  ['long', (input) => input.long()],
  ['float', (input) => shortestFloat(input.take(4).readFloatLE())],
  ['double', (input) => input.take(8).readDoubleLE()],
  ['bytes', (input) => input.text('base64')],
  ['string', (input) => input.text('utf8')],
];
const UUID_BYTES = 16;

const readRecord = (fields: { name: string; read: Read }[]): Read => {
  const size = fields.reduce((sum, { name }) => sum + name.length + PUNCTUATION_BYTES, 0);
  return (input) => {
    const record: Fields = {};
    input.budget.spend(size);
    input.budget.enter();
    for (const { name, read } of fields) put(record, name, read(input));
    return input.budget.leave(record);
  };
};

const readArray =
  (readItem: Read): Read =>
  (input) => {
    const items: unknown[] = [];
    input.budget.enter();
    for (let left = input.blockLength(); left > 0; left = left - 1 || input.blockLength()) items.push(readItem(input));
    return input.budget.leave(items);
  };

const readMap =
  (readValue: Read): Read =>
  (input) => {
    const map: Fields = {};
    input.budget.enter();
    for (let left = input.blockLength(); left > 0; left = left - 1 || input.blockLength()) {
      put(map, input.text('utf8'), readValue(input));
    }
    return input.budget.leave(map);
  };

const readEnum =
  (symbols: string[]): Read =>
  (input) => {
    const symbol = input.choose(symbols);
    input.budget.spend(symbol.length);
    return symbol;
  };

const readConverted =
  (readPlain: Read, convert: Convert): Read =>
  (input) => {
    const value = convert(readPlain(input));
    if (typeof value === 'string') input.budget.spend(value.length);
    return value;
  };

function listIn(schema: Fields, key: string): unknown[] {
  if (!Array.isArray(schema[key])) throw new Error(`${quoted(schema.name)} has no list of ${key}`);
  return schema[key];
}

/** The named types of one schema and its references. */
class AvroTypes {
  private readonly named = new Map<string, Read>(PRIMITIVES);
  /** A name may be used before its type is whole, or before the reference that has it is compiled. */
  private readonly links: (() => void)[] = [];

  compile(schema: unknown, namespace = ''): Read {
    if (typeof schema === 'string') return this.refer(schema, namespace);
    if (Array.isArray(schema)) {
      if (schema.some(Array.isArray)) throw new Error('a union holds a union');
      const branches = schema.map((branch) => this.compile(branch, namespace));
      return (input) => input.choose(branches)(input);
    }
    if (!isFields(schema)) throw new Error('a type is missing');
    const isNamed = ['record', 'error', 'enum', 'fixed'].includes(schema.type as string);
    const name = String(schema.name).includes('.')
      ? `${schema.name}`
      : `${schema.namespace ?? namespace}.${schema.name}`;
    const plain = this.compilePlain(schema, isNamed ? name.slice(0, name.lastIndexOf('.')) : namespace);
    const convert =
      converterFor(schema.logicalType, schema) ?? converterFor(schema['connect.name'], schema['connect.parameters']);
    const read: Read = convert ? readConverted(plain, convert) : plain;
    if (isNamed) this.named.set(name, read);
    return read;
  }

  link(): void {
    for (const link of this.links) link();
  }

  private compilePlain(schema: Fields, namespace: string): Read {
    switch (schema.type) {
      case 'record':
      case 'error': {
        const fields = listIn(schema, 'fields') as Fields[];
        return readRecord(fields.map(({ name, type }) => ({ name: `${name}`, read: this.compile(type, namespace) })));
      }
      case 'array':
        return readArray(this.compile(schema.items, namespace));
      case 'map':
        return readMap(this.compile(schema.values, namespace));
      case 'enum':
        return readEnum(listIn(schema, 'symbols').map(String));
      case 'fixed':
        if (schema.logicalType === 'uuid' && schema.size === UUID_BYTES)
          return (input) => uuidText(input.take(UUID_BYTES));
        return (input) => input.text('base64', Number(schema.size));
      default:
        return this.compile(schema.type, namespace);
    }
  }

  private refer(name: string, namespace: string): Read {
    const known = this.named.get(name);
    if (known) return known;
    let read: Read | undefined;
    this.links.push(() => {
      read = this.named.get(name.includes('.') ? name : `${namespace}.${name}`) ?? this.named.get(`.${name}`);
      if (!read) throw new Error(`the type ${quoted(name)} is not defined`);
    });
    return (input) => (read as Read)(input);
  }
}

export function compileAvro({ main, references }: SchemaTexts): Decode {
  const types = new AvroTypes();
  for (const text of references.values()) types.compile(JSON.parse(text));
  const read = types.compile(JSON.parse(main));
  types.link();
  return (body, budget) => {
    const input = new AvroInput(body, budget);
    const value = read(input);
    if (input.left > 0) throw new Error(`${input.left} bytes are left over`);
    return value;
  };
}
