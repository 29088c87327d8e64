// What Kafka Connect and Debezium wrap around a record.
import type { Fields } from '../../kafka/registry/decoding.js';
import { type Convert, converterFor } from '../../kafka/registry/logical-types.js';
import { isPlainObject, outOfText } from '../mapping/nested.js';

/** `record` is one that was not captured from a table. `write` is a flattened row that may be new or changed. */
export type Change = 'record' | 'snapshot' | 'insert' | 'update' | 'write' | 'delete' | 'truncate' | 'nothing';

export interface Envelope {
  change: Change;
  /** As it is after the change. For a delete, whatever is known of it. */
  row: unknown;
  /** As it was before an update, if the database tells. */
  before?: unknown;
  /** When the database made the change, in epoch milliseconds. */
  changedAt?: number;
}

/** By Debezium's `op`. `m` is a message in the database's log that changes no table. */
const CHANGES = new Map<unknown, Change>([
  ['r', 'snapshot'],
  ['c', 'insert'],
  ['u', 'update'],
  ['d', 'delete'],
  ['t', 'truncate'],
  ['m', 'nothing'],
]);

/** Every envelope has one of these pairs of keys. */
export const WRAPPING_KEYS = [['schema', 'payload'], ...['after', 'before', 'source'].map((key) => ['op', key])];
const DEBEZIUM_KEYS = new Set(['before', 'after', 'source', 'op', 'ts_ms', 'ts_us', 'ts_ns', 'transaction']);
/** Debezium adds these to a row when it takes the envelope off itself. */
export const FLATTENED_KEYS = ['__deleted', '__op'];

/** Connect's string converter and Debezium's for MongoDB give a record as JSON text. */
function recordIn(value: unknown): unknown {
  const held = outOfText(value);
  return isPlainObject(held) ? held : value;
}

const timeIn = (...values: unknown[]): number | undefined =>
  values.find((value): value is number => typeof value === 'number' && value > 0);

/** By the schema that Connect's JSON converter sent, makes a copy of a value whose times and decimals are text. */
function converterOf(schema: unknown): Convert {
  if (!isPlainObject(schema)) return (value) => value;
  const named = converterFor(schema.name, schema.parameters);
  if (named) return named;
  const fields = Array.isArray(schema.fields) ? schema.fields.filter(isPlainObject) : [];
  const byName = new Map(fields.map((field) => [field.field, converterOf(field)]));
  const other = converterOf(schema.items ?? schema.values);
  return (value) => {
    if (Array.isArray(value)) return value.map(other);
    if (!isPlainObject(value)) return value;
    return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, (byName.get(name) ?? other)(each)]));
  };
}

function fromConnect(value: Fields): Envelope | null {
  const { schema, payload } = value;
  if (payload === undefined || !(schema === null || isPlainObject(schema)) || Object.keys(value).length > 2)
    return null;
  return { change: payload === null ? 'nothing' : 'record', row: recordIn(converterOf(schema)(payload)) };
}

function fromDebezium(value: Fields): Envelope | null {
  const { op, before, after, source, ts_ms } = value;
  const change = CHANGES.get(op);
  if (!change) return null;
  // An app's own audit log may have `op` and `after` too, beside its other fields.
  const namesConnector = isPlainObject(source) && source.connector !== undefined;
  if (!namesConnector && !Object.keys(value).every((key) => DEBEZIUM_KEYS.has(key))) return null;
  const changedAt = timeIn(isPlainObject(source) && source.ts_ms, ts_ms);
  return { change, row: recordIn(change === 'delete' ? before : after), before: recordIn(before), changedAt };
}

function fromFlattened(row: Fields): Envelope | null {
  const { __deleted: deleted, __op: op } = row;
  if (deleted === undefined && op === undefined) return null;
  const change = deleted === 'true' || deleted === true ? 'delete' : (CHANGES.get(op) ?? 'write');
  return { change, row, changedAt: timeIn(row.__source_ts_ms, row.__ts_ms) };
}

/**
 * Null for a plain record. `readsItself` says whether the config has a path of its own through one of an envelope's
 * keys. That envelope is then left on, unless the row has a column of the same name, as an outbox has `payload`.
 */
export function openEnvelope(value: unknown, readsItself: (key: string) => boolean): Envelope | null {
  if (!isPlainObject(value)) return null;
  const isLeftOn = ({ row }: Envelope, ...keys: string[]): boolean =>
    keys.some((key) => readsItself(key) && !(isPlainObject(row) && key in row));
  const outer = fromConnect(value);
  const record = outer ? outer.row : value;
  if (!isPlainObject(record)) return outer;
  const captured = fromDebezium(record);
  const flattened = FLATTENED_KEYS.some(readsItself) ? null : fromFlattened(record);
  const envelope = flattened ?? (captured && !isLeftOn(captured, 'before', 'after') ? captured : outer);
  return envelope && outer && isLeftOn(envelope, 'payload') ? null : envelope;
}
