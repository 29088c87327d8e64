const MAX_NUMBER_BYTES = 160;

/** Appends to a buffer that grows and is reused, since profiles are encoded millions of times. */
export class ByteWriter {
  private buffer = Buffer.allocUnsafe(4096);
  private length = 0;

  private reserve(bytes: number): void {
    if (this.length + bytes <= this.buffer.length) return;
    this.buffer = Buffer.concat([this.buffer], (this.length + bytes) * 2);
  }

  /** A non-negative whole number, seven bits a byte. */
  whole(value: number): void {
    this.reserve(MAX_NUMBER_BYTES);
    const { buffer } = this;
    let rest = value;
    while (rest > 0x7fffffff) {
      const high = Math.floor(rest / 128);
      buffer[this.length++] = (rest - high * 128) | 128;
      rest = high;
    }
    let small = rest | 0;
    for (; small > 127; small >>= 7) buffer[this.length++] = small | 128;
    buffer[this.length++] = small;
  }

  /** Any number, or null in one byte. */
  optional(value: number | null): void {
    this.reserve(9);
    this.buffer[this.length++] = value === null ? 0 : 1;
    if (value !== null) this.length = this.buffer.writeDoubleLE(value, this.length);
  }

  text(value: string): void {
    const bytes = Buffer.byteLength(value);
    this.whole(bytes);
    this.reserve(bytes);
    this.length += this.buffer.write(value, this.length);
  }

  bytes(value: Uint8Array): void {
    this.whole(value.length);
    this.raw(value);
  }

  raw(value: Uint8Array): void {
    this.reserve(value.length);
    this.buffer.set(value, this.length);
    this.length += value.length;
  }

  /** Returns a copy of what was written, and starts again. */
  finish(): Buffer {
    const result = Buffer.allocUnsafe(this.length);
    this.buffer.copy(result, 0, 0, this.length);
    this.length = 0;
    return result;
  }
}

export class ByteReader {
  constructor(
    private readonly buffer: Buffer,
    private at = 0,
  ) {}

  whole(): number {
    let byte = this.buffer[this.at++];
    if (byte < 128) return byte;
    let value = byte & 127;
    for (let scale = 128; byte >= 128; scale *= 128) {
      byte = this.buffer[this.at++];
      value += (byte & 127) * scale;
    }
    if (this.at > this.buffer.length) throw new RangeError('A stored record is cut short');
    return value;
  }

  optional(): number | null {
    if (this.buffer[this.at++] === 0) return null;
    this.at += 8;
    return this.buffer.readDoubleLE(this.at - 8);
  }

  text(): string {
    const bytes = this.whole();
    this.at += bytes;
    return this.buffer.toString('utf8', this.at - bytes, this.at);
  }

  bytes(): Buffer {
    const bytes = this.whole();
    this.at += bytes;
    return this.buffer.subarray(this.at - bytes, this.at);
  }

  rest(): Buffer {
    return this.buffer.subarray(this.at);
  }
}
