// Numbers short strings by their bytes, so that the host decodes each one once. A dictionary is a count, a hash table
// of slot numbers, and the slots. It starts afresh when it is full.

export const MAX_BYTES = 48;
/** A slot holds the bytes, padded with zeros, then four words. The last two are the caller's, and start at 0. */
const OWNER_AT = MAX_BYTES;
export const LENGTH_AT = MAX_BYTES + 4;
export const MEANING_AT = MAX_BYTES + 8;
export const NEXT_AT = MAX_BYTES + 12;
const SLOT_BYTES = 64;
const TABLE_AT = 64;
const CELLS_PER_SLOT = 2;

export function slotAt(dictionary: i32, slots: i32, slot: i32): i32 {
  return dictionary + TABLE_AT + slots * CELLS_PER_SLOT * 4 + slot * SLOT_BYTES;
}

/** Sixteen bytes, with zeros from `end` on. */
function chunkAt(at: i32, end: i32): v128 {
  const places = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  return v128.and(v128.load(at), i8x16.lt_s(places, i8x16.splat(i8(end - at))));
}

function mixed(hash: u64, chunk: v128): u64 {
  const low = (hash ^ u64(i64x2.extract_lane(chunk, 0))) * u64(0x9e3779b1) * u64(0x85ebca6b);
  return (rotl<u64>(low, 29) ^ u64(i64x2.extract_lane(chunk, 1))) * u64(0xc2b2ae35) * u64(0x9e3779b1);
}

export function clear(dictionary: i32, slots: i32): void {
  memory.fill(dictionary, 0, TABLE_AT + slots * CELLS_PER_SLOT * 4);
}

/**
 * The slot of the bytes from `start` to `end`, which with `owner` make the key. A slot that had to be taken comes
 * negated. The bytes must include a string's closing quote, so that no key is the beginning of another.
 */
export function slotOf(dictionary: i32, slots: i32, owner: i32, start: i32, end: i32): i32 {
  const first = chunkAt(start, end);
  let hash = mixed(u64(owner), first);
  for (let at = start + 16; at < end; at += 16) hash = mixed(hash, chunkAt(at, end));
  const mask = slots * CELLS_PER_SLOT - 1;
  let cell = i32(hash >> 40) & mask;
  while (true) {
    const slot = load<i32>(dictionary + TABLE_AT + cell * 4);
    if (slot === 0) return -take(dictionary, slots, cell, owner, start, end);
    const held = slotAt(dictionary, slots, slot);
    let differences = v128.xor(first, v128.load(held));
    for (let at = start + 16; at < end; at += 16) {
      differences = v128.or(differences, v128.xor(chunkAt(at, end), v128.load(held + at - start)));
    }
    if (!v128.any_true(differences) && load<i32>(held + OWNER_AT) === owner) return slot;
    cell = (cell + 1) & mask;
  }
}

function take(dictionary: i32, slots: i32, cell: i32, owner: i32, start: i32, end: i32): i32 {
  const slot = load<i32>(dictionary) + 1;
  if (slot === slots) {
    clear(dictionary, slots);
    return -slotOf(dictionary, slots, owner, start, end);
  }
  store<i32>(dictionary, slot);
  store<i32>(dictionary + TABLE_AT + cell * 4, slot);
  const held = slotAt(dictionary, slots, slot);
  for (let at = start; at < end; at += 16) v128.store(held + at - start, chunkAt(at, end));
  v128.store(held + OWNER_AT, i32x4(owner, end - start, 0, 0));
  return slot;
}

/** Whether the slot at `held` has this owner and the bytes from `start` on. Only 16 bytes or fewer can match. */
export function holds(held: i32, owner: i32, start: i32): bool {
  const same = ctz(~i8x16.bitmask(i8x16.eq(v128.load(start), v128.load(held))));
  return same >= load<i32>(held + LENGTH_AT) && load<i32>(held + OWNER_AT) === owner;
}
