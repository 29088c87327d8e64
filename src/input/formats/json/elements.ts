import { MAX_NESTING } from '../../config.js';
import { Carry, type OnBytes, type Splitter } from '../lines.js';

const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('[]{}');
const [BACKSLASH, COLON, COMMA, QUOTE, CR, LF, SPACE] = Buffer.from('\\:,"\r\n ');

/**
 * Finds the elements of a JSON array, or JSON values that follow one another, without judging them. So that a broken
 * element costs only itself, a line break ends any string, and a `{` where no value can stand starts a new element.
 */
export class ElementSplitter implements Splitter {
  private readonly carry: Carry;
  /** The brackets that are open in the current element, as far as the nesting limit. */
  private readonly brackets = new Uint8Array(MAX_NESTING + 2);
  private depth = 0;
  private line = 1;
  private lastByte = 0;
  /** The last byte outside strings that was not white space. */
  private lastMark = 0;
  private inOuterArray = false;
  private inString = false;
  private escaped = false;
  /** The line on which the current element began, or 0 between elements. */
  private elementLine = 0;
  private elementStart = 0;

  constructor(
    maxBytes: number,
    private readonly onElement: OnBytes,
  ) {
    this.carry = new Carry(maxBytes);
  }

  push(chunk: Buffer): void {
    this.elementStart = 0;
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at];
      if (byte === CR || byte === LF) this.breakLine(chunk, at);
      else if (this.inString) {
        this.inString = this.escaped || byte !== QUOTE;
        this.escaped = !this.escaped && byte === BACKSLASH;
      } else if (byte > SPACE) this.readMark(chunk, at);
      this.lastByte = byte;
    }
    if (this.elementLine > 0) this.carry.add(chunk, this.elementStart, chunk.length);
  }

  end(): void {
    this.elementStart = 0;
    this.finish(Buffer.alloc(0), 0);
  }

  private breakLine(chunk: Buffer, at: number): void {
    if (chunk[at] === CR || this.lastByte !== CR) this.line++;
    this.inString = false;
    this.escaped = false;
    if (this.depth === 0) this.finish(chunk, at);
  }

  private readMark(chunk: Buffer, at: number): void {
    const byte = chunk[at];
    if (byte === OPEN_OBJECT && !this.expectsValue()) this.finish(chunk, at);
    this.lastMark = byte;
    if (this.depth === 0 && (byte === COMMA || (byte === CLOSE_ARRAY && this.inOuterArray))) {
      this.finish(chunk, at);
      if (byte === CLOSE_ARRAY) this.inOuterArray = false;
      return;
    }
    if (this.elementLine === 0) {
      if (byte === OPEN_ARRAY && !this.inOuterArray) {
        this.inOuterArray = true;
        return;
      }
      this.elementLine = this.line;
      this.elementStart = at;
    }
    if (byte === QUOTE) this.inString = true;
    else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) this.brackets[this.depth++] = byte;
    else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) this.close(chunk, at);
  }

  private expectsValue(): boolean {
    if (this.depth === 0) return false;
    return this.lastMark === COLON || this.brackets[this.depth - 1] !== OPEN_OBJECT;
  }

  private close(chunk: Buffer, at: number): void {
    // A `}` also closes arrays that were left open inside its object.
    if (chunk[at] === CLOSE_OBJECT) while (this.depth > 1 && this.brackets[this.depth - 1] === OPEN_ARRAY) this.depth--;
    if (this.depth > 0 && --this.depth === 0) this.finish(chunk, at + 1);
  }

  private finish(chunk: Buffer, end: number): void {
    if (this.elementLine > 0) this.carry.finish(chunk, this.elementStart, end, this.elementLine, this.onElement);
    this.elementLine = 0;
    this.depth = 0;
  }
}
