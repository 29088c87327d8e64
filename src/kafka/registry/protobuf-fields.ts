import protobuf, { type Enum, type Field, type Long, type Reader, type Type } from 'protobufjs';
import { quoted, shortestFloat, wholeNumber } from './decoding.js';
import type { ProtoSchema } from './protobuf-schema.js';
import { isBuiltIn, PLAIN_VALUES } from './protobuf-well-known.js';

export const LENGTH_DELIMITED = 2;

export interface Scalar {
  wireType: number;
  read(reader: Reader): unknown;
  /** What a writer leaves out. */
  zero: unknown;
}

/** How to read one kind of message. */
export interface Layout {
  fields: Map<number, FieldLayout>;
  plainValue?(message: Record<string, unknown>): unknown;
}

export interface FieldLayout {
  name: string;
  shape: 'one' | 'list' | 'map';
  /** A map's is that of its entries, which have a `key` and a `value`. */
  type: Scalar | Layout;
  /** Its value in a message that lacks it, if it has one. */
  absent?: unknown;
}

const exact = ({ low, high, unsigned }: Long): number | string =>
  wholeNumber((BigInt(unsigned ? high >>> 0 : high) << 32n) | BigInt(low >>> 0));

function scalarOf(name: string): Scalar | undefined {
  if (!Object.hasOwn(protobuf.types.basic, name)) return undefined;
  const method = name as keyof typeof protobuf.types.basic;
  const wireType = protobuf.types.basic[method];
  if (name === 'bytes') return { wireType, zero: '', read: (reader) => Buffer.from(reader.bytes()).toString('base64') };
  if (name === 'float') return { wireType, zero: 0, read: (reader) => shortestFloat(reader.float()) };
  if (name.endsWith('64')) return { wireType, zero: 0, read: (reader) => exact(reader[method]() as Long) };
  return { wireType, zero: protobuf.types.defaults[method], read: (reader) => reader[method]() };
}

function enumOf({ valuesById }: Enum): Scalar {
  const nameOf = (number: number): unknown => valuesById[number] ?? number;
  return { wireType: 0, zero: nameOf(0), read: (reader) => nameOf(reader.int32()) };
}

/** Makes each message's layout once, also where messages hold each other. */
export class Layouts {
  private readonly byType = new Map<Type, Layout>();

  constructor(private readonly schema: ProtoSchema) {}

  /** Throws if a type that it needs is not defined. */
  of(message: Type): Layout {
    const known = this.byType.get(message);
    if (known) return known;
    const layout: Layout = { fields: new Map(), plainValue: PLAIN_VALUES.get(message.fullName) };
    this.byType.set(message, layout);
    for (const field of message.fieldsArray) {
      const fieldLayout = this.fieldOf(field, message);
      if (fieldLayout) layout.fields.set(field.id, fieldLayout);
    }
    return layout;
  }

  private fieldOf(field: Field, message: Type): FieldLayout | undefined {
    const { name } = field;
    const named = this.schema.find(field.type, message.fullName);
    const type = scalarOf(field.type) ?? (named instanceof protobuf.Enum ? enumOf(named) : named && this.of(named));
    if (!type && isBuiltIn(field.type)) return undefined;
    if (!type) throw new Error(`the type ${quoted(field.type)} is not defined`);
    if (field instanceof protobuf.MapField) {
      const parts = { key: scalarOf(field.keyType) as Scalar, value: type };
      const entry = Object.entries(parts).map(([part, each], i): [number, FieldLayout] => [
        i + 1,
        { name: part, shape: 'one', type: each, absent: 'zero' in each ? each.zero : null },
      ]);
      return { name, shape: 'map', type: { fields: new Map(entry) } };
    }
    if (field.repeated) return { name, shape: named?.options?.map_entry ? 'map' : 'list', type };
    const hasZero = 'zero' in type && !field.hasPresence;
    return { name, shape: 'one', type, absent: hasZero ? type.zero : field.options?.default };
  }
}
