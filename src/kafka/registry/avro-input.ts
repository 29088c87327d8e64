import { type Budget, wholeNumber } from './decoding.js';

/** Up to here a long's zigzag form has 49 bits, which a double holds. */
const SAFE_VARINT_BYTES = 7;
const MAX_VARINT_BYTES = 10;

/** A place in bytes that are in Avro's binary encoding. */
export class AvroInput {
  private at = 0;

  constructor(
    private readonly bytes: Buffer,
    readonly budget: Budget,
  ) {}

  get left(): number {
    return this.bytes.length - this.at;
  }

  /** Text where a number would lose digits. */
  long(): number | string {
    const { bytes, at: start } = this;
    let zigzag = 0;
    for (let scale = 1, byte = 0x80; byte & 0x80; scale *= 0x80) {
      if (this.at - start === MAX_VARINT_BYTES) throw new Error('a number is too long');
      byte = bytes[this.skip(1)];
      zigzag += (byte & 0x7f) * scale;
    }
    if (this.at - start <= SAFE_VARINT_BYTES) return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
    let exact = 0n;
    for (let at = this.at - 1; at >= start; at--) exact = (exact << 7n) | BigInt(bytes[at] & 0x7f);
    return wholeNumber((exact >> 1n) ^ -(exact & 1n));
  }

  take(length: number): Buffer {
    return this.bytes.subarray(this.skip(length), this.at);
  }

  text(encoding: 'utf8' | 'base64', length = Number(this.long())): string {
    const start = this.skip(length);
    this.budget.spend(length);
    return this.bytes.toString(encoding, start, this.at);
  }

  /** One of a union's branches or an enum's symbols. */
  choose<Choice>(choices: Choice[]): Choice {
    const choice = choices[Number(this.long())];
    if (choice === undefined) throw new Error('a union or enum has no such choice');
    return choice;
  }

  /** How many items of a list or map come next: 0 at its end. */
  blockLength(): number {
    const count = Number(this.long());
    // A negative count is followed by the block's size.
    if (count < 0) this.long();
    this.budget.spend(2 * Math.abs(count));
    return Math.abs(count);
  }

  /** Returns where the skipped bytes begin. */
  private skip(length: number): number {
    if (!(length >= 0 && length <= this.left)) throw new Error('it ends too soon');
    this.at += length;
    return this.at - length;
  }
}
