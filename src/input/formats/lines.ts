const [CR, LF, SPACE] = Buffer.from('\r\n ');

/** Takes a stream in chunks that may end anywhere. A chunk is not kept after `push` returns. */
export interface Splitter {
  push(chunk: Buffer): void;
  end(): void;
}

export async function feed(splitter: Splitter, chunks: AsyncIterable<Buffer>): Promise<void> {
  for await (const chunk of chunks) splitter.push(chunk);
  splitter.end();
}

/** Receives one record. One that is over the size limit comes cut short, though still over it. */
export type OnBytes = (bytes: Buffer, start: number, end: number, line: number) => void;

/** The part of a record that earlier chunks held. It stops growing just past the size limit. */
export class Carry {
  private parts: Buffer[] = [];
  length = 0;

  constructor(private readonly maxBytes: number) {}

  add(chunk: Buffer, start: number, end: number): void {
    const kept = Math.min(end - start, this.maxBytes + 1 - this.length);
    if (kept <= 0) return;
    this.parts.push(Buffer.from(chunk.subarray(start, start + kept)));
    this.length += kept;
  }

  /** Hands over the whole record that ends with this range. */
  finish(chunk: Buffer, start: number, end: number, line: number, onRecord: OnBytes): void {
    if (this.length === 0) {
      onRecord(chunk, start, end, line);
      return;
    }
    this.add(chunk, start, end);
    const whole = Buffer.concat(this.parts);
    this.parts = [];
    this.length = 0;
    onRecord(whole, 0, whole.length, line);
  }
}

/** Control characters count as blank, for the sake of DOS's end-of-file mark. */
export function isBlank(bytes: Buffer, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at] > SPACE) return false;
  return true;
}

/** Splits at LF, CRLF or CR. */
export function splitLines(maxBytes: number, onLine: OnBytes): Splitter {
  const carry = new Carry(maxBytes);
  let line = 1;
  let endedInCr = false;
  return {
    push(chunk) {
      if (chunk.length === 0) return;
      const find = (byte: number, from: number): number => chunk.indexOf(byte, from) >>> 0;
      let start = endedInCr && chunk[0] === LF ? 1 : 0;
      let nextCr = find(CR, start);
      let nextLf = find(LF, start);
      while (nextLf < chunk.length || nextCr < chunk.length) {
        const end = Math.min(nextCr, nextLf);
        carry.finish(chunk, start, end, line++, onLine);
        start = nextLf === nextCr + 1 ? end + 2 : end + 1;
        if (nextCr < start) nextCr = find(CR, start);
        if (nextLf < start) nextLf = find(LF, start);
      }
      carry.add(chunk, start, chunk.length);
      endedInCr = chunk[chunk.length - 1] === CR;
    },
    end() {
      if (carry.length > 0) carry.finish(Buffer.alloc(0), 0, 0, line, onLine);
    },
  };
}
