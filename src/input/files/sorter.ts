import { endianness } from 'node:os';
import { Block, MemoryRun, MergedRuns, ROW_HEADER_BYTES, type Run, SpilledRun, TIME_AT } from './runs.js';
import { SpillFile } from './spill-file.js';

const DEFAULT_MEMORY_BYTES = 32 << 20;
/** Taking all the memory at once costs a full garbage collection, which is most of the work for a small file. */
const FIRST_BYTES = 1 << 18;
const WRITE_BYTES = 1 << 20;

/** A time and a row's index fit one 64-bit key, which the runtime sorts natively. 43 bits of time reach to 2248. */
const INDEX_BITS = 21;
const MAX_ROWS = 2 ** INDEX_BITS;
const TIME_SPLIT = 2 ** (32 - INDEX_BITS);
const [LOW, HIGH] = endianness() === 'LE' ? [0, 1] : [1, 0];

/** Sorts rows of bytes by time, keeping ties in the order they came. What does not fit in memory goes to disk. */
export class Sorter {
  private block: Block;
  private starts = new Uint32Array(FIRST_BYTES / 4);
  private rows = 0;
  private rowStart = 0;
  private lastTs = 0;
  private inOrder = true;
  private file: SpillFile | null = null;
  private readonly spilled: [start: number, end: number][] = [];

  constructor(private readonly memoryBytes = DEFAULT_MEMORY_BYTES) {
    this.block = new Block(Math.min(FIRST_BYTES, memoryBytes));
  }

  /** Opens a row. The caller writes up to `maxBytes` at `at`, moves `at` past them and calls `endRow`. */
  beginRow(ts: number, maxBytes: number): Block {
    const needed = ROW_HEADER_BYTES + maxBytes;
    if (this.rowStart + needed > FIRST_BYTES && this.starts.length < MAX_ROWS) this.grow();
    if (this.rowStart + needed > this.block.bytes.length || this.rows === MAX_ROWS) {
      if (this.rows > 0) this.spill();
      if (needed > this.block.bytes.length) this.block = new Block(needed);
    }
    if (ts < this.lastTs) this.inOrder = false;
    this.lastTs = ts;
    this.block.view.setFloat64(this.rowStart + TIME_AT, ts, true);
    this.block.at = this.rowStart + ROW_HEADER_BYTES;
    return this.block;
  }

  endRow(): void {
    this.block.view.setUint32(this.rowStart, this.block.at - this.rowStart, true);
    this.starts[this.rows++] = this.rowStart;
    this.rowStart = this.block.at;
  }

  /** Every row, in order. Add none after this. */
  sorted(): Run {
    const { file } = this;
    const inMemory = new MemoryRun(this.block, this.sortedStarts());
    if (!file) return inMemory;
    return new MergedRuns([...this.spilled.map(([start, end]) => new SpilledRun(file, start, end)), inMemory]);
  }

  close(): void {
    this.file?.close();
    this.file = null;
  }

  private grow(): void {
    const { block, starts } = this;
    this.block = new Block(Math.max(this.memoryBytes, block.bytes.length));
    block.bytes.copy(this.block.bytes, 0, 0, this.rowStart);
    this.starts = new Uint32Array(MAX_ROWS);
    this.starts.set(starts);
  }

  private sortedStarts(): Uint32Array {
    const starts = this.starts.subarray(0, this.rows);
    if (this.inOrder) return starts;
    const halves = new Uint32Array(2 * starts.length);
    for (let row = 0; row < starts.length; row++) {
      const ts = this.block.view.getFloat64(starts[row] + TIME_AT, true);
      halves[2 * row + HIGH] = ts / TIME_SPLIT;
      halves[2 * row + LOW] = (ts << INDEX_BITS) | row;
    }
    new BigUint64Array(halves.buffer).sort();
    for (let row = 0; row < starts.length; row++) halves[row] = starts[halves[2 * row + LOW] & (MAX_ROWS - 1)];
    return halves.subarray(0, starts.length);
  }

  private spill(): void {
    this.file ??= new SpillFile();
    const start = this.file.size;
    if (this.inOrder) this.file.append(this.block.bytes.subarray(0, this.rowStart));
    else this.writeSorted(this.file);
    this.spilled.push([start, this.file.size]);
    this.rows = 0;
    this.rowStart = 0;
    this.lastTs = 0;
    this.inOrder = true;
  }

  private writeSorted(file: SpillFile): void {
    const { bytes, view } = this.block;
    const out = new Block(WRITE_BYTES);
    for (const start of this.sortedStarts()) {
      const size = view.getUint32(start, true);
      if (out.at + size > WRITE_BYTES) {
        file.append(out.bytes.subarray(0, out.at));
        out.at = 0;
      }
      if (size > WRITE_BYTES) file.append(bytes.subarray(start, start + size));
      else {
        // For rows this short, a loop is quicker than a call to `copy`. The last word may overlap the one before.
        for (let i = 0; i < size - 4; i += 4) out.view.setInt32(out.at + i, view.getInt32(start + i, true), true);
        out.view.setInt32(out.at + size - 4, view.getInt32(start + size - 4, true), true);
        out.at += size;
      }
    }
    file.append(out.bytes.subarray(0, out.at));
  }
}
