// Serialisers register no reference for Google's and Confluent's own files, so a reader has to know them.
import { SECOND_MS } from '../../support/time.js';
import type { Fields } from './decoding.js';
import { decimalText, timeText } from './logical-types.js';

const WRAPPERS = ['Double', 'Float', 'Int64', 'UInt64', 'Int32', 'UInt32', 'Bool', 'String', 'Bytes'];

export const WELL_KNOWN_FILES = [
  `package google.protobuf;
  message Timestamp { int64 seconds = 1; int32 nanos = 2; }
  message Duration { int64 seconds = 1; int32 nanos = 2; }
  message Struct { map<string, Value> fields = 1; }
  message ListValue { repeated Value values = 1; }
  message Value { oneof kind { double number = 2; string text = 3; bool flag = 4; Struct map = 5; ListValue list = 6; } }
  ${WRAPPERS.map((name) => `message ${name}Value { ${name.toLowerCase()} value = 1; }`).join('\n')}`,
  `package google.type;
  message Date { int32 year = 1; int32 month = 2; int32 day = 3; }
  message Money { string currency_code = 1; int64 units = 2; int32 nanos = 3; }`,
  `package confluent.type;
  message Decimal { bytes value = 1; uint32 precision = 2; int32 scale = 3; }`,
].map((text) => `syntax = "proto3"; ${text}`);

/** A field of any other type from those files is left out. */
export const isBuiltIn = (typeName: string): boolean => /^\.?(google\.(protobuf|type)|confluent)\./.test(typeName);

const padded = (number: unknown, digits: number): string => String(number).padStart(digits, '0');
const unwrap = ({ value }: Fields): unknown => value;

function timestamp({ seconds, nanos }: Fields): string {
  const ms = Math.floor(Number(nanos) / 1e6);
  return timeText(Number(seconds) * SECOND_MS + ms, padded(Number(nanos) - ms * 1e6, 6), 'Z');
}

/** By full name, the messages that stand for a plain value. */
export const PLAIN_VALUES = new Map<string, (message: Fields) => unknown>([
  ['.google.protobuf.Timestamp', timestamp],
  ['.google.protobuf.Duration', ({ seconds, nanos }) => Number(seconds) + Number(nanos) / 1e9],
  ['.google.protobuf.Struct', ({ fields }) => fields],
  ['.google.protobuf.ListValue', ({ values }) => values],
  ['.google.protobuf.Value', (kind) => Object.values(kind)[0] ?? null],
  ...WRAPPERS.map((name) => [`.google.protobuf.${name}Value`, unwrap] as const),
  ['.google.type.Date', ({ year, month, day }) => `${padded(year, 4)}-${padded(month, 2)}-${padded(day, 2)}`],
  ['.confluent.type.Decimal', ({ value, scale }) => decimalText(value, scale)],
]);
