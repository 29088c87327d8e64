// Times and decimals become text, which says what a bare number cannot: its unit, and whether a time has a zone.
import { DAY_MS } from '../../support/time.js';
import { type Fields, isFields } from './decoding.js';

/** A value that is not of the expected form is left as it is. Bytes are given as base64. */
export type Convert = (value: unknown) => unknown;

/** Databases write "for ever" as the largest number, or as a day in the year 9999 or later. */
const [FIRST_MS, END_MS] = [Date.parse('0000-01-01T00:00:00Z'), Date.parse('+010000-01-01T00:00:00Z')];
const MAX_DECIMAL_BYTES = 128;
const MAX_SCALE = 100;

/** ISO 8601 with `zone` at its end. `finer` is the digits after the milliseconds. */
export function timeText(ms: number, finer: string, zone: string): string {
  if (!(ms >= FIRST_MS && ms < END_MS)) return ms > 0 ? 'infinity' : '-infinity';
  return new Date(ms).toISOString().slice(0, -1) + (Number(finer) > 0 ? finer : '') + zone;
}

const isWhole = (value: unknown): value is number | string =>
  Number.isInteger(value) || (typeof value === 'string' && /^-?\d{1,20}$/.test(value));

/** For a count since 1970 with this many digits below the millisecond. */
function timestamp(finerDigits: number, zone: string): Convert {
  const perMs = 10n ** BigInt(finerDigits);
  return (value) => {
    if (!isWhole(value)) return value;
    if (finerDigits === 0) return timeText(Number(value), '', zone);
    const count = BigInt(value);
    const finer = ((count % perMs) + perMs) % perMs;
    return timeText(Number((count - finer) / perMs), String(finer).padStart(finerDigits, '0'), zone);
  };
}

const date: Convert = (days) => (isWhole(days) ? timeText(Number(days) * DAY_MS, '', '').replace(/T.*/, '') : days);

/** Debezium puts a Z after a column that has no zone. */
const withoutZone: Convert = (text) => (typeof text === 'string' ? text.replace(/Z$/, '') : text);

/** From a big-endian two's complement number, and how many of its digits follow the point. */
export function decimalText(base64: unknown, scale: unknown): unknown {
  const places = Number(scale ?? 0);
  if (typeof base64 !== 'string' || !Number.isInteger(places)) return base64;
  const bytes = Buffer.from(base64, 'base64');
  if (bytes.length > MAX_DECIMAL_BYTES || Math.abs(places) > MAX_SCALE) return base64;
  const unscaled = BigInt.asIntN(8 * bytes.length, BigInt(`0x0${bytes.toString('hex')}`));
  if (places <= 0) return String(unscaled * 10n ** BigInt(-places));
  const digits = String(unscaled < 0 ? -unscaled : unscaled).padStart(places + 1, '0');
  return `${unscaled < 0 ? '-' : ''}${digits.slice(0, -places)}.${digits.slice(-places)}`;
}

const [UTC, LOCAL] = ['Z', ''];

/** By Avro's `logicalType`, or by the name that Kafka Connect and Debezium give a type. */
const CONVERTERS = new Map<unknown, Convert>([
  ['date', date],
  ['timestamp-millis', timestamp(0, UTC)],
  ['timestamp-micros', timestamp(3, UTC)],
  ['timestamp-nanos', timestamp(6, UTC)],
  ['local-timestamp-millis', timestamp(0, LOCAL)],
  ['local-timestamp-micros', timestamp(3, LOCAL)],
  ['local-timestamp-nanos', timestamp(6, LOCAL)],
  ['org.apache.kafka.connect.data.Date', date],
  ['org.apache.kafka.connect.data.Timestamp', timestamp(0, UTC)],
  ['io.debezium.time.Date', date],
  ['io.debezium.time.Timestamp', timestamp(0, LOCAL)],
  ['io.debezium.time.MicroTimestamp', timestamp(3, LOCAL)],
  ['io.debezium.time.NanoTimestamp', timestamp(6, LOCAL)],
  ['io.debezium.time.IsoDate', withoutZone],
  ['io.debezium.time.IsoTimestamp', withoutZone],
  [
    'io.debezium.data.VariableScaleDecimal',
    (value) => (isFields(value) ? decimalText(value.value, value.scale) : value),
  ],
]);

/** `parameters` holds a decimal's `scale`. */
export function converterFor(typeName: unknown, parameters: unknown): Convert | undefined {
  if (typeName !== 'decimal' && typeName !== 'org.apache.kafka.connect.data.Decimal') return CONVERTERS.get(typeName);
  return (value) => decimalText(value, (parameters as Fields | undefined)?.scale);
}
