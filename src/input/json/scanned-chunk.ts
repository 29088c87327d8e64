const CHUNK_BYTES = 1 << 19;
const MAX_LINES = CHUNK_BYTES / 64;
const [ABSENT, EMPTY, NUMBER, FIRST_TEXT] = [0, 1, 2, 3];

/** What the scanning thread answers for a chunk. */
export interface Scanned {
  lines: number;
  /** The texts that it has numbered since its last answer. They replace the earlier ones from `firstText` on. */
  texts: string[];
  firstText: number;
}

/** A chunk of JSON Lines and the values picked from its lines, in memory that two threads share. */
export class ScannedChunk {
  readonly bytes: Buffer;
  /** For each line: its start, its end, and the kind of each value. */
  private readonly marks: Int32Array;
  private readonly numbers: Float64Array;
  private readonly width: number;
  private line = 0;
  private lines = 0;

  constructor(
    fields: number,
    readonly memory = new SharedArrayBuffer(CHUNK_BYTES + 12 * MAX_LINES * (fields + 2)),
  ) {
    this.width = fields + 2;
    const cells = MAX_LINES * this.width;
    this.bytes = Buffer.from(memory, 0, CHUNK_BYTES);
    this.numbers = new Float64Array(memory, CHUNK_BYTES, cells);
    this.marks = new Int32Array(memory, CHUNK_BYTES + 8 * cells, cells);
  }

  /** False when the line cannot be noted, which leaves it to the main thread. */
  write(line: number, start: number, end: number, values: unknown[], numberOf: (text: string) => number): boolean {
    if (line >= MAX_LINES) return false;
    const { marks, numbers } = this;
    const at = line * this.width + 2;
    marks[at - 2] = start;
    marks[at - 1] = end;
    for (let field = 0; field < values.length; field++) {
      const value = values[field];
      if (typeof value === 'string') marks[at + field] = FIRST_TEXT + numberOf(value);
      else if (typeof value === 'number') {
        marks[at + field] = NUMBER;
        numbers[at + field] = value;
      } else if (value === undefined || value === null) marks[at + field] = value === null ? EMPTY : ABSENT;
      else return false;
    }
    return true;
  }

  rewind(lines: number): void {
    this.line = 0;
    this.lines = lines;
  }

  /** Fills `values` if exactly these bytes were scanned. Ask for lines in order. */
  read(start: number, end: number, values: unknown[], texts: string[]): boolean {
    const { marks, numbers, width } = this;
    while (this.line < this.lines && marks[this.line * width] < start) this.line++;
    const at = this.line * width + 2;
    if (this.line === this.lines || marks[at - 2] !== start || marks[at - 1] !== end) return false;
    for (let field = 0; field < values.length; field++) {
      const mark = marks[at + field];
      if (mark >= FIRST_TEXT) values[field] = texts[mark - FIRST_TEXT];
      else values[field] = mark === NUMBER ? numbers[at + field] : mark === EMPTY ? null : undefined;
    }
    return true;
  }
}
