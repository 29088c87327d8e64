import type { SpillFile } from './spill-file.js';

/** A row begins with its size (32 bits) and its time (64). */
export const ROW_HEADER_BYTES = 12;
export const TIME_AT = 4;

/** Memory with a place in it, readable both as numbers and as text. */
export class Block {
  bytes: Buffer;
  view: DataView;
  at = 0;

  constructor(size: number) {
    this.bytes = Buffer.allocUnsafeSlow(size);
    this.view = new DataView(this.bytes.buffer);
  }
}

/** Walks rows that are in time order. After `next`, the row's content is at `block.at`. */
export interface Run {
  block: Block;
  ts: number;
  next(): boolean;
}

export class MemoryRun implements Run {
  ts = 0;
  private index = 0;

  constructor(
    readonly block: Block,
    private readonly starts: Uint32Array,
  ) {}

  next(): boolean {
    if (this.index === this.starts.length) return false;
    const start = this.starts[this.index++];
    this.ts = this.block.view.getFloat64(start + TIME_AT, true);
    this.block.at = start + ROW_HEADER_BYTES;
    return true;
  }
}

const READ_BYTES = 1 << 16;

export class SpilledRun implements Run {
  block = new Block(0);
  ts = 0;
  /** Where the next row starts in the block, and how much of the block holds data. */
  private start = 0;
  private filled = 0;

  constructor(
    private readonly file: SpillFile,
    private position: number,
    private readonly end: number,
  ) {}

  next(): boolean {
    if (this.position === this.end) return false;
    if (this.start + ROW_HEADER_BYTES > this.filled) this.load(READ_BYTES);
    const size = this.block.view.getUint32(this.start, true);
    if (this.start + size > this.filled) this.load(Math.max(size, READ_BYTES));
    this.ts = this.block.view.getFloat64(this.start + TIME_AT, true);
    this.block.at = this.start + ROW_HEADER_BYTES;
    this.start += size;
    this.position += size;
    return true;
  }

  private load(size: number): void {
    if (this.block.bytes.length !== size) this.block = new Block(size);
    this.start = 0;
    this.filled = Math.min(size, this.end - this.position);
    this.file.readInto(this.block.bytes.subarray(0, this.filled), this.position);
  }
}

/** Merges runs through a binary heap. Of rows with the same time, those of an earlier run come first. */
export class MergedRuns implements Run {
  block = new Block(0);
  ts = 0;
  private readonly heap: { run: Run; rank: number }[];
  private started = false;

  constructor(runs: Run[]) {
    const waiting = runs.filter((run) => run.next()).map((run, rank) => ({ run, rank }));
    this.heap = waiting.sort((a, b) => a.run.ts - b.run.ts);
  }

  next(): boolean {
    const { heap } = this;
    if (this.started && heap.length > 0) {
      if (!heap[0].run.next()) heap.copyWithin(0, -1).pop();
      this.siftDown();
    }
    this.started = true;
    if (heap.length === 0) return false;
    this.block = heap[0].run.block;
    this.ts = heap[0].run.ts;
    return true;
  }

  private precedes(first: number, second: number): boolean {
    const a = this.heap[first];
    const b = this.heap[second];
    return a.run.ts < b.run.ts || (a.run.ts === b.run.ts && a.rank < b.rank);
  }

  private siftDown(): void {
    const { heap } = this;
    for (let parent = 0, child = 1; child < heap.length; parent = child, child = 2 * child + 1) {
      if (child + 1 < heap.length && this.precedes(child + 1, child)) child++;
      if (this.precedes(parent, child)) return;
      const moved = heap[parent];
      heap[parent] = heap[child];
      heap[child] = moved;
    }
  }
}
