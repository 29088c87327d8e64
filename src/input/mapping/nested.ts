import { MAX_NESTING } from '../config.js';
import { invalid, Problem } from '../problem.js';

export const TOO_DEEP = new Problem('nested_too_deeply', `the record is nested more than ${MAX_NESTING} levels deep`);

const STRING_OR_LONG_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|(?<![\d.eE+-])(-?\d{16,})(?![\d.eE])/g;
const HOLDS_JSON = /^\s*(\{|\[\s*[{\]])/;
const TYPED_VALUE = /value$/i;

export const isPlainObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' &&
  value !== null &&
  !Array.isArray(value) &&
  !(value instanceof Date) &&
  !ArrayBuffer.isView(value);

/** As `JSON.parse`, but a whole number that is too long for a double becomes text, so that an id keeps its digits. */
export function parseExactly(json: string): unknown {
  const value = JSON.parse(json);
  if (!/[:,[]\s*-?\d{16}/.test(json)) return value;
  return JSON.parse(
    json.replace(STRING_OR_LONG_NUMBER, (token, digits) =>
      digits && !Number.isSafeInteger(Number(digits)) ? `"${digits}"` : token,
    ),
  );
}

function isDeeperThan(levels: number, value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((inner) => isDeeperThan(levels - 1, inner));
}

/** The object or list that some text holds as JSON. Other text is returned as it is. */
export function heldIn(path: string, text: string): unknown {
  if (!HOLDS_JSON.test(text)) return text;
  try {
    const value = parseExactly(text);
    return isDeeperThan(MAX_NESTING, value) ? TOO_DEEP : value;
  } catch {
    return invalid('invalid_json', path, text, 'which is not valid JSON');
  }
}

/** The same for any value, and broken JSON stays text. */
export function outOfText(value: unknown): unknown {
  const held = typeof value === 'string' ? heldIn('', value) : value;
  return held instanceof Problem ? value : held;
}

/** The name of an item in a list such as `[{ key: "plan", value: "pro" }]`, if it is one. */
export function nameOfPair(item: unknown): string | undefined {
  const name = isPlainObject(item) && 'value' in item ? (item.key ?? item.name) : undefined;
  return typeof name === 'string' ? name : undefined;
}

/** Typed lists give each value a slot for every type, as in `{ string_value: null, int_value: 7 }`. */
export function valueOfPair({ value }: Record<string, unknown>): unknown {
  if (!isPlainObject(value)) return value;
  const slots = Object.keys(value).filter((slot) => TYPED_VALUE.test(slot));
  if (slots.length === 0) return value;
  return slots.map((slot) => value[slot]).find((held) => (held ?? '') !== '' && !Number.isNaN(held)) ?? null;
}
