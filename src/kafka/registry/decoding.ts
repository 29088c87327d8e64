// What the readers of all three kinds of schema share.

export type Fault = 'unknown_schema' | 'invalid_message' | 'record_too_large' | 'nested_too_deeply';

/** A fault of one message or its schema, which waiting would not mend. */
export class Unreadable extends Error {
  constructor(
    readonly fault: Fault,
    message: string,
  ) {
    super(message);
  }
}

export interface Limits {
  maxBytes: number;
  maxNesting: number;
}

/** A schema and all that it refers to, by the names that it knows them by. */
export interface SchemaTexts {
  main: string;
  references: Map<string, string>;
}

/** Turns the bytes after a frame into a value that JSON can hold, or throws. */
export type Decode = (body: Buffer, budget: Budget) => unknown;

/** What one message may still grow to. A few bytes can claim endless nulls, or stand for a long name many times over. */
export class Budget {
  private bytesLeft: number;
  private depth = 0;

  constructor(private readonly limits: Limits) {
    this.bytesLeft = limits.maxBytes;
  }

  /** In bytes of the record as JSON, roughly. */
  spend(bytes: number): void {
    this.bytesLeft -= bytes;
    if (this.bytesLeft >= 0) return;
    const remedy = 'Raise --max-record-bytes if that is expected';
    throw new Unreadable('record_too_large', `the record is larger than ${this.limits.maxBytes} bytes. ${remedy}`);
  }

  enter(): void {
    const { maxNesting } = this.limits;
    if (++this.depth <= maxNesting) return;
    throw new Unreadable('nested_too_deeply', `the record is nested more than ${maxNesting} levels deep`);
  }

  leave<Value>(value: Value): Value {
    this.depth--;
    return value;
  }
}

/** The quotes, colon and comma around a name. */
export const PUNCTUATION_BYTES = 4;

export type Fields = Record<string, unknown>;

export const isFields = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Names come from schemas and messages, and assigning to one of them would change the object's prototype. */
export function put(fields: Fields, name: string, value: unknown): void {
  if (name !== '__proto__') fields[name] = value;
}

/** A number, or text where a number would lose digits. */
export function wholeNumber(value: bigint): number | string {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : String(value);
}

/** 9.99 as it was meant, rather than the 9.989999771118164 that 32 bits hold. */
export function shortestFloat(float: number): number {
  const shorter = [6, 7, 8].map((digits) => Number(float.toPrecision(digits)));
  return shorter.find((each) => Math.fround(each) === float) ?? float;
}

/** A name from a schema, as a message may quote it. */
export const quoted = (name: unknown): string => JSON.stringify(String(name).slice(0, 100));
