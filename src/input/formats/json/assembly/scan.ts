// AssemblyScript, which `npm run generate` compiles to scan.wasm. It checks one JSON record as strictly as
// `JSON.parse`, and lists the members that the host wants.

import * as protocol from '../protocol';
import { clear, holds, LENGTH_AT, MAX_BYTES, MEANING_AT, NEXT_AT, slotAt, slotOf } from './dictionary';
import {
  byteAt,
  INVALID,
  NULL_WORD,
  plainNumber,
  QUOTE,
  skipLiteral,
  skipNumber,
  skipSpace,
  skipString,
  startsNumber,
} from './tokens';

/** From the host: the meaning of a key, quotes included, in an object that is the value of key number `parent`. */
declare function meaningOf(parent: i32, start: i32, end: i32): i32;

const COMMA = 0x2c;
const COLON = 0x3a;
const OPEN_ARRAY = 0x5b;
const CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;
/** The parent of members that nobody wants. The record itself is number 0. */
const SKIPPED = -1;

let picks = 0;
let tooDeep = false;
/** The slot of the last key. */
let previous = 0;

export function forgetKeys(): void {
  clear(protocol.KEYS_AT, protocol.KEY_SLOTS);
  store<i32>(keySlotAt(0) + NEXT_AT, 0);
}

export function scan(from: i32, end: i32, maxDepth: i32): i32 {
  const byteAfter = byteAt(end);
  store<u8>(end, 0);
  picks = 0;
  tooDeep = false;
  previous = keySlotAt(0);
  const start = skipSpace(from);
  const isObject = byteAt(start) === OPEN_OBJECT;
  const at = isObject ? scanObject(0, start, maxDepth) : skipValue(start, maxDepth);
  const isValid = at !== INVALID && skipSpace(at) === end;
  store<u8>(end, byteAfter);
  store<i32>(protocol.PICK_COUNT_AT, min(picks, protocol.MAX_PICKS));
  if (!isValid) return tooDeep ? protocol.TOO_DEEP : protocol.INVALID_JSON;
  if (!isObject) return protocol.NOT_AN_OBJECT;
  return picks > protocol.MAX_PICKS ? protocol.TOO_MANY_PICKS : protocol.PICKED;
}

/** `levels` is how many more containers may open, this one included. */
function scanObject(parent: i32, start: i32, levels: i32): i32 {
  tooDeep = levels === 0;
  if (tooDeep) return INVALID;
  let at = skipSpace(start + 1);
  if (byteAt(at) === CLOSE_OBJECT) return at + 1;
  while (byteAt(at) === QUOTE) {
    let keyEnd = INVALID;
    let meaning = 0;
    // Records of one log share their key order, so try the key that came at this point last time.
    const expected = load<i32>(previous + NEXT_AT);
    if (expected !== 0 && holds(expected, parent, at + 1)) {
      keyEnd = at + 1 + load<i32>(expected + LENGTH_AT);
      meaning = load<i32>(expected + MEANING_AT);
      previous = expected;
    } else {
      keyEnd = skipString(at);
      if (keyEnd === INVALID) break;
      if (parent !== SKIPPED) meaning = lookUpKey(parent, at, keyEnd);
    }
    const colon = skipSpace(keyEnd);
    if (byteAt(colon) !== COLON) break;
    at = skipSpace(colon + 1);
    at = meaning & protocol.WANTED ? pickValue(meaning, at, levels - 1) : skipValue(at, levels - 1);
    if (at === INVALID) break;
    at = skipSpace(at);
    if (byteAt(at) !== COMMA) return byteAt(at) === CLOSE_OBJECT ? at + 1 : INVALID;
    at = skipSpace(at + 1);
  }
  return INVALID;
}

function skipArray(start: i32, levels: i32): i32 {
  tooDeep = levels === 0;
  if (tooDeep) return INVALID;
  let at = skipSpace(start + 1);
  if (byteAt(at) === CLOSE_ARRAY) return at + 1;
  while (true) {
    at = skipValue(at, levels - 1);
    if (at === INVALID) return INVALID;
    at = skipSpace(at);
    if (byteAt(at) !== COMMA) return byteAt(at) === CLOSE_ARRAY ? at + 1 : INVALID;
    at = skipSpace(at + 1);
  }
}

function skipValue(at: i32, levels: i32): i32 {
  const first = byteAt(at);
  if (first === QUOTE) return skipString(at);
  if (startsNumber(first)) return skipNumber(at);
  if (first === OPEN_OBJECT) return scanObject(SKIPPED, at, levels);
  return first === OPEN_ARRAY ? skipArray(at, levels) : skipLiteral(at);
}

/** The dictionary leaves slot 0 free. It stands before the first key of a record, and for keys too long to keep. */
function keySlotAt(slot: i32): i32 {
  return slotAt(protocol.KEYS_AT, protocol.KEY_SLOTS, slot);
}

/** Returns the key's meaning, and notes which key it followed. */
function lookUpKey(parent: i32, start: i32, end: i32): i32 {
  const slot = end - start > MAX_BYTES ? 0 : slotOf(protocol.KEYS_AT, protocol.KEY_SLOTS, parent, start + 1, end);
  const held = keySlotAt(abs(slot));
  if (slot <= 0) store<i32>(held + MEANING_AT, meaningOf(parent, start, end));
  if (slot !== 0) store<i32>(previous + NEXT_AT, held);
  previous = held;
  return load<i32>(held + MEANING_AT);
}

function pickValue(meaning: i32, start: i32, levels: i32): i32 {
  const key = i32(u32(meaning) / protocol.MEANING_STEP);
  const first = byteAt(start);
  if (first === OPEN_OBJECT && meaning & protocol.HAS_CHILDREN) {
    addPick(key, protocol.ENTERED, start, start, 0);
    return scanObject(key, start, levels);
  }
  const end = skipValue(start, levels);
  if (end === INVALID) return INVALID;
  let kind = protocol.UNREAD;
  let value: f64 = 0;
  if (first === QUOTE) {
    // A slot must not be taken unless the host hears of it.
    if (!(meaning & protocol.UNIQUE) && end - start <= MAX_BYTES && picks < protocol.MAX_PICKS) {
      const slot = slotOf(protocol.TEXTS_AT, protocol.TEXT_SLOTS, 0, start + 1, end);
      kind = slot < 0 ? protocol.NEW_TEXT : protocol.KNOWN_TEXT;
      value = f64(abs(slot));
    }
  } else if (startsNumber(first)) {
    value = plainNumber(start, end);
    if (value >= 0) kind = protocol.NUMBER;
  } else if (load<i32>(start) === NULL_WORD) kind = protocol.NULL;
  addPick(key, kind, start, end, value);
  return end;
}

function addPick(key: i32, kind: i32, start: i32, end: i32, value: f64): void {
  const at = protocol.PICKS_AT + picks * protocol.PICK_BYTES;
  if (picks++ >= protocol.MAX_PICKS) return;
  store<i32>(at, key);
  store<i32>(at + 4, kind);
  store<i32>(at + 8, start);
  store<i32>(at + 12, end);
  store<f64>(at + 16, value);
}
