import type { Entry, Event, Rejection, SessionId } from './entry.js';

const [REJECTED, ANONYMOUS, LEVEL_UNKNOWN, FREE, PAID] = [0, 1, 2, 3, 4];
const [KIND, OFFSET, LINE, TS, REGISTRATION, NUMBERS_PER_ROW] = [0, 1, 2, 3, 4, 5];
const [USER_ID, PAGE, SESSION_ID, EVENT_ID, GENDER, TEXTS_PER_ROW] = [0, 1, 2, 3, 4, 5];
const BLOCK_BITS = 8;
const BLOCK_ROWS = 1 << BLOCK_BITS;

interface Block {
  numbers: Float64Array;
  /** A session id may be a number. */
  texts: (SessionId | null)[];
  /** Made for the first event, which shows how many each has. */
  amounts: Float64Array | null;
}

/**
 * Entries in the order they were added, held in columns. A batch waits long enough to outlive the young heap, and as
 * objects its entries would cost the garbage collector more than it costs to parse them.
 */
export class EntryList implements Iterable<Entry> {
  length = 0;
  private readonly blocks: Block[] = [];
  private readonly rejections = new Map<number, Rejection>();

  static of(entries: Entry[]): EntryList {
    const list = new EntryList();
    for (const entry of entries) list.push(entry);
    return list;
  }

  push(entry: Entry): void {
    const row = this.length++;
    if (row >> BLOCK_BITS === this.blocks.length) {
      const numbers = new Float64Array(BLOCK_ROWS * NUMBERS_PER_ROW);
      this.blocks.push({ numbers, texts: new Array(BLOCK_ROWS * TEXTS_PER_ROW).fill(null), amounts: null });
    }
    const block = this.blocks[row >> BLOCK_BITS];
    const place = row % BLOCK_ROWS;
    const { numbers } = block;
    const at = place * NUMBERS_PER_ROW;
    numbers[at + OFFSET] = entry.offset;
    numbers[at + LINE] = entry.line;
    if (entry.kind === 'rejected') {
      numbers[at + KIND] = REJECTED;
      this.rejections.set(row, entry);
      return;
    }
    numbers[at + TS] = entry.ts;
    if (entry.kind === 'anonymous') numbers[at + KIND] = ANONYMOUS;
    else writeEvent(block, place, entry);
  }

  /** Drops the rows from `length` on. */
  truncate(length: number): void {
    this.length = length;
  }

  /** An event comes as a new object each time. */
  at(row: number): Entry {
    const block = this.blocks[row >> BLOCK_BITS];
    const { numbers } = block;
    const at = (row % BLOCK_ROWS) * NUMBERS_PER_ROW;
    if (numbers[at + KIND] > ANONYMOUS) return readEvent(block, row % BLOCK_ROWS);
    if (numbers[at + KIND] === REJECTED) return this.rejections.get(row) as Rejection;
    return { kind: 'anonymous', offset: numbers[at + OFFSET], line: numbers[at + LINE] | 0, ts: numbers[at + TS] };
  }

  /** Null unless the row is an event. */
  userIdAt(row: number): string | null {
    const { numbers, texts } = this.blocks[row >> BLOCK_BITS];
    const place = row % BLOCK_ROWS;
    return numbers[place * NUMBERS_PER_ROW + KIND] > ANONYMOUS
      ? (texts[place * TEXTS_PER_ROW + USER_ID] as string)
      : null;
  }

  /** For a row that is an event. */
  hasEventId(row: number): boolean {
    return this.blocks[row >> BLOCK_BITS].texts[(row % BLOCK_ROWS) * TEXTS_PER_ROW + EVENT_ID] !== null;
  }

  /** The timestamps of the rows from `firstRow` on, leaving out rejections and offsets below `firstOffset`. */
  times(firstRow = 0, firstOffset = -Infinity): Float64Array {
    const times = new Float64Array(this.length - firstRow);
    let count = 0;
    for (let row = firstRow; row < this.length; row++) {
      const { numbers } = this.blocks[row >> BLOCK_BITS];
      const at = (row % BLOCK_ROWS) * NUMBERS_PER_ROW;
      if (numbers[at + KIND] === REJECTED || numbers[at + OFFSET] < firstOffset) continue;
      times[count++] = numbers[at + TS];
    }
    return times.subarray(0, count);
  }

  *[Symbol.iterator](): Iterator<Entry> {
    for (let row = 0; row < this.length; row++) yield this.at(row);
  }
}

function writeEvent(block: Block, place: number, event: Event): void {
  const { numbers, texts } = block;
  numbers[place * NUMBERS_PER_ROW + KIND] = event.paid === null ? LEVEL_UNKNOWN : event.paid ? PAID : FREE;
  numbers[place * NUMBERS_PER_ROW + REGISTRATION] = event.registration ?? -1;
  const at = place * TEXTS_PER_ROW;
  texts[at + USER_ID] = event.userId;
  texts[at + PAGE] = event.page;
  texts[at + SESSION_ID] = event.sessionId;
  texts[at + EVENT_ID] = event.eventId;
  texts[at + GENDER] = event.gender;
  const width = event.amounts.length;
  block.amounts ??= new Float64Array(BLOCK_ROWS * width);
  for (let i = 0; i < width; i++) block.amounts[place * width + i] = event.amounts[i];
}

function readEvent({ numbers, texts, amounts }: Block, place: number): Event {
  const at = place * NUMBERS_PER_ROW;
  const textAt = place * TEXTS_PER_ROW;
  const kind = numbers[at + KIND];
  const registration = numbers[at + REGISTRATION];
  return {
    kind: 'event',
    offset: numbers[at + OFFSET],
    line: numbers[at + LINE] | 0,
    ts: numbers[at + TS],
    userId: texts[textAt + USER_ID] as string,
    page: texts[textAt + PAGE] as string,
    sessionId: texts[textAt + SESSION_ID],
    eventId: texts[textAt + EVENT_ID] as string | null,
    paid: kind === LEVEL_UNKNOWN ? null : kind === PAID,
    gender: texts[textAt + GENDER] as string | null,
    registration: registration < 0 ? null : registration,
    amounts: readAmounts(amounts as Float64Array, place),
  };
}

function readAmounts(amounts: Float64Array, place: number): number[] {
  const width = amounts.length >> BLOCK_BITS;
  if (width === 1) return [amounts[place]];
  const own: number[] = [];
  for (let i = 0; i < width; i++) own.push(amounts[place * width + i]);
  return own;
}
