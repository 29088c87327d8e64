import protobuf, { type Reader } from 'protobufjs';
import { type Budget, type Decode, type Fields, PUNCTUATION_BYTES, put, quoted, type SchemaTexts } from './decoding.js';
import { type FieldLayout, type Layout, Layouts, LENGTH_DELIMITED } from './protobuf-fields.js';
import { ProtoSchema } from './protobuf-schema.js';

const [GROUP, MAX_INDEXES] = [3, 32];

/** Where a part that begins with its length ends. */
function endOfPart(reader: Reader): number {
  const end = reader.uint32() + reader.pos;
  if (end > reader.len) throw new Error('it ends too soon');
  return end;
}

function readValue({ type }: FieldLayout, reader: Reader, budget: Budget): unknown {
  const value = 'read' in type ? type.read(reader) : readMessage(type, reader, endOfPart(reader), budget);
  budget.spend(typeof value === 'string' ? value.length + 2 : 2);
  return value;
}

function readField(message: Fields, field: FieldLayout, wireType: number, reader: Reader, budget: Budget): void {
  const { name, shape, type } = field;
  const expected = 'read' in type ? type.wireType : LENGTH_DELIMITED;
  const isPacked = shape === 'list' && wireType === LENGTH_DELIMITED && expected !== LENGTH_DELIMITED;
  if (wireType !== expected && !isPacked) throw new Error(`${quoted(name)} holds a value of another type`);
  if (isPacked) {
    const end = endOfPart(reader);
    while (reader.pos < end) (message[name] as unknown[]).push(readValue(field, reader, budget));
    return;
  }
  const value = readValue(field, reader, budget);
  if (shape === 'one') put(message, name, value);
  else if (shape === 'list') (message[name] as unknown[]).push(value);
  else put(message[name] as Fields, String((value as Fields).key), (value as Fields).value);
}

function readMessage({ fields, plainValue }: Layout, reader: Reader, end: number, budget: Budget): unknown {
  const message: Fields = {};
  budget.enter();
  for (const { name, shape, absent } of fields.values()) {
    const value = shape === 'one' ? absent : shape === 'list' ? [] : {};
    if (value !== undefined) put(message, name, value);
    budget.spend(
      value === undefined ? 1 : name.length + PUNCTUATION_BYTES + (typeof value === 'string' ? value.length : 0),
    );
  }
  while (reader.pos < end) {
    const tag = reader.uint32();
    const [number, wireType] = [tag >>> 3, tag & 7];
    if (number === 0) throw new Error('a field has no number');
    const field = fields.get(number);
    if (!field || wireType === GROUP) reader.skipType(wireType, 0, number);
    else {
      if (field.shape === 'one' && field.absent === undefined) budget.spend(field.name.length);
      readField(message, field, wireType, reader, budget);
    }
  }
  if (reader.pos > end) throw new Error('a field runs past the end of its message');
  return budget.leave(plainValue ? plainValue(message) : message);
}

/** After the frame come the positions that lead to the message's type in its file. None stands for the first. */
function readIndexes(reader: Reader): number[] {
  const length = reader.sint32();
  if (length < 0 || length > MAX_INDEXES) throw new Error('it does not say which message of the schema it is');
  return length === 0 ? [0] : Array.from({ length }, () => reader.sint32());
}

export function compileProtobuf(texts: SchemaTexts): Decode {
  const schema = new ProtoSchema(texts);
  const layouts = new Layouts(schema);
  // A type that is missing is the schema's fault, and must not leave a layout half made.
  for (const type of schema.ownMessages) layouts.of(type);
  const byIndexes = new Map<string, Layout>();
  const layoutAt = (indexes: number[]): Layout => {
    const key = indexes.join('.');
    const known = byIndexes.get(key);
    if (known) return known;
    const type = schema.messageAt(indexes);
    if (!type) throw new Error(`the schema has no message at position ${key}`);
    byIndexes.set(key, layouts.of(type));
    return layouts.of(type);
  };
  return (body, budget) => {
    const reader = protobuf.Reader.create(body);
    return readMessage(layoutAt(readIndexes(reader)), reader, body.length, budget);
  };
}
