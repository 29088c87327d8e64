// What the WebAssembly scanner and its host agree on. Both compile this file.

/** Results of a scan. */
export const PICKED = 0;
export const INVALID_JSON = 1;
export const TOO_DEEP = 2;
export const NOT_AN_OBJECT = 3;
export const TOO_MANY_PICKS = 4;

/** The host gives each key a meaning: a number of its own times `MEANING_STEP`, plus these flags. */
export const WANTED = 1;
export const HAS_CHILDREN = 2;
/** Its values seldom repeat, so numbering them would only push others out. */
export const UNIQUE = 4;
export const MEANING_STEP = 8;

/** Kinds of pick. A known text has come before with the same number; a new one takes its number over. */
export const KNOWN_TEXT = 0;
export const NEW_TEXT = 1;
export const NUMBER = 2;
export const NULL = 3;
/** An object whose members follow as picks of their own. */
export const ENTERED = 4;
/** Left for the host to read from the bytes. */
export const UNREAD = 5;

/** A pick is four 32-bit words (key number, kind, start, end) and a double: the value, or the number of a text. */
export const PICK_BYTES = 24;
export const MAX_PICKS = 256;
export const TEXT_SLOTS = 1 << 16;
export const KEY_SLOTS = 1 << 12;

/** The memory, in order: the number of picks, the picks, the two dictionaries, and the input. */
export const PICK_COUNT_AT = 8;
export const PICKS_AT = 16;
export const KEYS_AT = 8192;
export const BYTES_PER_SLOT = 80;
export const TEXTS_AT = KEYS_AT + KEY_SLOTS * BYTES_PER_SLOT;
export const INPUT_AT = TEXTS_AT + TEXT_SLOTS * BYTES_PER_SLOT;
/** The scanner looks this far past the end of a record. */
export const INPUT_PADDING = 64;
