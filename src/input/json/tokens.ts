/** Each `skip` function takes the position of a token's first byte and returns the position after it, or this. */
const INVALID = -1;

const TAB = 0x09;
const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const OPEN_ARRAY = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;
const PLUS = 0x2b;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const LOWER_E = 0x65;
const LOWER_U = 0x75;
const LOWER_CASE_BIT = 0x20;

export const BYTES = {
  LF,
  CR,
  SPACE,
  QUOTE,
  COMMA,
  COLON,
  OPEN_ARRAY,
  BACKSLASH,
  CLOSE_ARRAY,
  OPEN_OBJECT,
  CLOSE_OBJECT,
} as const;

const SHORT_ESCAPES = new Set(Buffer.from('"\\/bfnrt'));
const HEX_DIGITS = new Set(Buffer.from('0123456789abcdefABCDEF'));
const [NULL, TRUE, FALS] = ['null', 'true', 'fals'].map((word) => Buffer.from(word).readInt32LE());

const isSpace = (byte: number): boolean =>
  byte <= SPACE && (byte === SPACE || byte === LF || byte === CR || byte === TAB);

export const startsNumber = (byte: number): boolean => (byte - ZERO) >>> 0 <= 9 || byte === MINUS;

export function skipSpace(bytes: Buffer, at: number, end: number): number {
  while (at < end && isSpace(bytes[at])) at++;
  return at;
}

export function skipString(bytes: Buffer, view: DataView, at: number, end: number): number {
  at++;
  for (;;) {
    // Four bytes at a time. Subtracting from each byte borrows, and so sets its top bit, only when it is smaller:
    // flipping bit 1 puts the quote just above the control characters, and XOR turns a backslash into zero.
    while (at + 4 <= end) {
      const word = view.getInt32(at, true);
      const special = (((word ^ 0x02020202) - 0x21212121) | ((word ^ 0x5c5c5c5c) - 0x01010101)) & ~word & 0x80808080;
      if (special !== 0) {
        at += (31 - Math.clz32(special & -special)) >> 3;
        break;
      }
      at += 4;
    }
    if (at >= end) return INVALID;
    const byte = bytes[at++];
    if (byte === QUOTE) return at;
    if (byte < SPACE) return INVALID;
    if (byte === BACKSLASH) at = skipEscape(bytes, at, end);
    if (at === INVALID) return INVALID;
  }
}

function skipEscape(bytes: Buffer, at: number, end: number): number {
  if (at < end && (bytes[at] === QUOTE || SHORT_ESCAPES.has(bytes[at]))) return at + 1;
  if (at + 5 > end || bytes[at] !== LOWER_U) return INVALID;
  for (let i = 1; i <= 4; i++) if (!HEX_DIGITS.has(bytes[at + i])) return INVALID;
  return at + 5;
}

function skipDigits(bytes: Buffer, from: number, end: number): number {
  let at = from;
  while (at < end && (bytes[at] - ZERO) >>> 0 <= 9) at++;
  return at === from ? INVALID : at;
}

export function skipNumber(bytes: Buffer, at: number, end: number): number {
  if (bytes[at] === MINUS) at++;
  at = at < end && bytes[at] === ZERO ? at + 1 : skipDigits(bytes, at, end);
  if (at !== INVALID && at < end && bytes[at] === POINT) at = skipDigits(bytes, at + 1, end);
  if (at === INVALID || at >= end || (bytes[at] | LOWER_CASE_BIT) !== LOWER_E) return at;
  return skipDigits(bytes, bytes[at + 1] === PLUS || bytes[at + 1] === MINUS ? at + 2 : at + 1, end);
}

export function skipLiteral(view: DataView, at: number, end: number): number {
  if (at + 4 > end) return INVALID;
  const word = view.getInt32(at, true);
  if (word === NULL || word === TRUE) return at + 4;
  return word === FALS && at + 5 <= end && view.getUint8(at + 4) === LOWER_E ? at + 5 : INVALID;
}

/** Whole numbers of this many digits are exact in a double. */
export const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/** The value of a valid number token. One exact division rounds just as `Number` does. */
export function numberAt(bytes: Buffer, start: number, end: number): number {
  let digits = 0;
  let point = end;
  // Digits are gathered in 32-bit groups, because whole-number arithmetic is several times quicker.
  for (let at = start; at < end; ) {
    let group = 0;
    let scale = 1;
    for (const stop = Math.min(end, at + 9); at < stop; at++) {
      const digit = bytes[at] - ZERO;
      if (digit >>> 0 <= 9) {
        group = (Math.imul(group, 10) + digit) | 0;
        scale = Math.imul(scale, 10);
      } else if (bytes[at] === POINT) point = at;
      else digits = Infinity;
    }
    digits = digits * scale + group;
  }
  if (digits > Number.MAX_SAFE_INTEGER || end - point > EXACT_DIGITS)
    return Number(bytes.toString('latin1', start, end));
  return point === end ? digits : digits / POWERS_OF_TEN[end - point - 1];
}

export function stringAt(bytes: Buffer, start: number, end: number): string {
  const text = bytes.toString('utf8', start + 1, end - 1);
  return text.includes('\\') ? JSON.parse(`"${text}"`) : text;
}

const CACHE_SLOTS = 1 << 16;
const MAX_CACHED_BYTES = 64;
const cache: string[] = new Array(CACHE_SLOTS).fill('');

/** As `stringAt`, for values that come again and again: a plain one met before costs no allocation. */
export function repeatedStringAt(bytes: Buffer, start: number, end: number): string {
  const length = end - start - 2;
  if (length > MAX_CACHED_BYTES) return stringAt(bytes, start, end);
  let hash = 0;
  for (let i = 1; i <= length; i++) hash = (Math.imul(hash, 31) + bytes[start + i]) | 0;
  const slot = Math.imul(hash, 0x9e3779b1) >>> 16;
  const cached = cache[slot];
  let same = cached.length === length;
  for (let i = 0; same && i < length; i++) same = cached.charCodeAt(i) === bytes[start + 1 + i];
  if (same) return cached;
  const text = stringAt(bytes, start, end);
  // Only ASCII without escapes has the same characters as bytes.
  if (text.length === length && !text.includes('\ufffd')) cache[slot] = text;
  return text;
}
