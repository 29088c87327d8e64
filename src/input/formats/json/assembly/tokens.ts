// Each `skip` function takes the address of a token's first byte and returns the address after it, or INVALID.
// None checks for the end of the record: a zero byte stands there, which no token may hold.
export const INVALID = 0;

export const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const SPACE = 0x20;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const LOWER_CASE_BIT = 0x20;
/** The words as they lie in memory. */
export const NULL_WORD = 0x6c6c756e;
const TRUE_WORD = 0x65757274;
const ALSE_WORD = 0x65736c61;

export function byteAt(at: i32): i32 {
  return load<u8>(at);
}

function isDigit(byte: i32): bool {
  return u32(byte - ZERO) <= 9;
}

export function startsNumber(byte: i32): bool {
  return isDigit(byte) || byte === MINUS;
}

export function skipSpace(at: i32): i32 {
  return byteAt(at) > SPACE ? at : skipSomeSpace(at);
}

function skipSomeSpace(at: i32): i32 {
  for (let byte = byteAt(at); byte === SPACE || byte === 0x0a || byte === 0x0d || byte === 0x09; byte = byteAt(at))
    at++;
  return at;
}

/** The address of the next quote, backslash or control character. */
function nextSpecial(at: i32): i32 {
  while (true) {
    const chunk = v128.load(at);
    // Flipping bit 1 puts the quote just above the control characters.
    const quoteOrControl = i8x16.le_u(v128.xor(chunk, i8x16.splat(2)), i8x16.splat(i8(SPACE)));
    const found = i8x16.bitmask(v128.or(quoteOrControl, i8x16.eq(chunk, i8x16.splat(i8(BACKSLASH)))));
    if (found !== 0) return at + ctz(found);
    at += 16;
  }
}

export function skipString(at: i32): i32 {
  at++;
  do {
    at = nextSpecial(at);
    const byte = byteAt(at);
    if (byte === QUOTE) return at + 1;
    at = byte === BACKSLASH ? skipEscape(at + 1) : INVALID;
  } while (at !== INVALID);
  return INVALID;
}

function skipEscape(at: i32): i32 {
  const byte = byteAt(at);
  if (byte === QUOTE || byte === BACKSLASH || byte === 0x2f) return at + 1;
  // b, f, n, r and t, then u.
  if (byte === 0x62 || byte === 0x66 || byte === 0x6e || byte === 0x72 || byte === 0x74) return at + 1;
  if (byte !== 0x75) return INVALID;
  for (let i = 1; i <= 4; i++) {
    const digit = byteAt(at + i);
    if (!isDigit(digit) && u32((digit | LOWER_CASE_BIT) - 0x61) > 5) return INVALID;
  }
  return at + 5;
}

function skipDigits(start: i32): i32 {
  let at = start;
  let digits = 0;
  do {
    digits = ctz(~i8x16.bitmask(i8x16.le_u(i8x16.sub(v128.load(at), i8x16.splat(i8(ZERO))), i8x16.splat(9))));
    at += digits;
  } while (digits === 16);
  return at === start ? INVALID : at;
}

export function skipNumber(at: i32): i32 {
  if (byteAt(at) === MINUS) at++;
  at = byteAt(at) === ZERO ? at + 1 : skipDigits(at);
  if (at !== INVALID && byteAt(at) === POINT) at = skipDigits(at + 1);
  if (at === INVALID || (byteAt(at) | LOWER_CASE_BIT) !== 0x65) return at;
  return skipDigits(byteAt(at + 1) === 0x2b || byteAt(at + 1) === MINUS ? at + 2 : at + 1);
}

export function skipLiteral(at: i32): i32 {
  const word = load<i32>(at);
  if (word === NULL_WORD || word === TRUE_WORD) return at + 4;
  return byteAt(at) === 0x66 && load<i32>(at + 1) === ALSE_WORD ? at + 5 : INVALID;
}

/**
 * The value of a valid number, or NaN if it has a sign, an exponent or more digits than a double holds exactly.
 * One exact division rounds just as `JSON.parse` does.
 */
export function plainNumber(start: i32, end: i32): f64 {
  if (end - start > 17) return NaN;
  let digits: i64 = 0;
  let at = start;
  for (; isDigit(byteAt(at)); at++) digits = digits * 10 + (byteAt(at) - ZERO);
  let scale: i64 = 1;
  if (byteAt(at) === POINT) {
    for (at++; isDigit(byteAt(at)); at++) {
      digits = digits * 10 + (byteAt(at) - ZERO);
      scale *= 10;
    }
  }
  return at === end && digits <= i64(F64.MAX_SAFE_INTEGER) ? f64(digits) / f64(scale) : NaN;
}
