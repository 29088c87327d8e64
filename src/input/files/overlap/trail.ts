import type { Entry } from '../../../core/events/entry.js';
import type { Fingerprint } from '../fingerprint.js';
import { SpillFile } from '../spill-file.js';

const RECORD_BYTES = 16;
const DEFAULT_MEMORY_BYTES = 8 << 20;
const READ_RECORDS = 1 << 14;
/** In place of an event's `deed`, which is odd. */
const OTHER_KINDS = { anonymous: 0, rejected: 2, row: 4 };

export const isEvent = (deed: number): boolean => (deed & 1) === 1;

/** `deed` stands for who did what in which session, and `id` for the eventId, or is 0. `index` counts from the first visited. */
export type Visit = (ts: number, deed: number, id: number, index: number) => void;

/** 32 bits of a record. Stored sketches depend on it. */
export function mixRecord(ts: number, deed: number, id: number, seed: number): number {
  let hash = Math.imul(seed ^ (ts | 0), 0x9e3779b1);
  hash = Math.imul((hash ^ (hash >>> 15)) + ((ts / 2 ** 32) | 0), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13) ^ deed, 0xc2b2ae35);
  hash = Math.imul(hash ^ (hash >>> 16) ^ id, 0x27d4eb2f);
  return hash ^ (hash >>> 15);
}

class Records {
  readonly bytes: Buffer;
  readonly times: Float64Array;
  readonly words: Int32Array;

  constructor(count: number) {
    this.bytes = Buffer.allocUnsafeSlow(count * RECORD_BYTES);
    this.times = new Float64Array(this.bytes.buffer);
    this.words = new Int32Array(this.bytes.buffer);
  }

  visit(from: number, to: number, firstIndex: number, visit: Visit): void {
    const { times, words } = this;
    for (let at = from; at < to; at++)
      visit(times[2 * at], words[4 * at + 2], words[4 * at + 3], firstIndex + at - from);
  }
}

/** Every record of a run in 16 bytes, in the order read, so that files can be compared once all of them are known. */
export class Trail {
  length = 0;
  private spilled = 0;
  private file: SpillFile | null = null;
  private readonly heldRecords: number;
  private readonly held: Records;
  private readonly read = new Records(READ_RECORDS);

  constructor(memoryBytes = DEFAULT_MEMORY_BYTES) {
    this.heldRecords = Math.ceil(memoryBytes / RECORD_BYTES);
    this.held = new Records(this.heldRecords);
  }

  /** `print` has just taken the same entry. */
  add(entry: Entry, ts: number, print: Fingerprint): void {
    if (this.length - this.spilled === this.heldRecords) this.spill();
    const at = this.length++ - this.spilled;
    const { times, words } = this.held;
    times[2 * at] = ts;
    if (entry.kind === 'event') {
      words[4 * at + 2] = print.lastDeed | 1;
      words[4 * at + 3] = entry.eventId === null ? 0 : print.lastId | 1;
    } else {
      words[4 * at + 2] = OTHER_KINDS[entry.kind];
      words[4 * at + 3] = entry.kind === 'row' ? print.lastId : 0;
    }
  }

  /** A visit must not begin another scan. */
  scan(start: number, count: number, visit: Visit): void {
    const end = start + count;
    let at = start;
    while (at < Math.min(end, this.spilled)) {
      const some = Math.min(READ_RECORDS, end - at, this.spilled - at);
      this.file?.readInto(this.read.bytes.subarray(0, some * RECORD_BYTES), at * RECORD_BYTES);
      this.read.visit(0, some, at - start, visit);
      at += some;
    }
    this.held.visit(at - this.spilled, end - this.spilled, at - start, visit);
  }

  close(): void {
    this.file?.close();
    this.file = null;
  }

  private spill(): void {
    this.file ??= new SpillFile();
    this.file.append(this.held.bytes);
    this.spilled = this.length;
  }
}
