import type { SimulatedRecord } from './record.js';

type Value = string | number | null;

/** Well above the longest line that the catalog can make. */
const LINE_ROOM_BYTES = 768;
const ZERO = 48;
const BILLION = 1e9;

/** Remembers the bytes of each value with the text around it. The catalog's lists are fixed, so this stays small. */
function field(before: string, after = ''): (value: Value) => Uint8Array {
  const known = new Map<Value, Uint8Array>();
  return (value) => {
    let bytes = known.get(value);
    if (!bytes) {
      bytes = Buffer.from(before + JSON.stringify(value) + after);
      known.set(value, bytes);
    }
    return bytes;
  };
}

const TS = Buffer.from('{"ts":');
const USER_ID = Buffer.from(',"userId":"');
const SESSION_ID = Buffer.from('","sessionId":');
const NULL = Buffer.from('null');
const page = field(',"page":');
const auth = field(',"auth":');
const method = field(',"method":', ',"status":');
const level = field(',"level":', ',"itemInSession":');
const location = field(',"location":');
const userAgent = field(',"userAgent":');
const lastName = field(',"lastName":');
const firstName = field(',"firstName":', ',"registration":');
const gender = field(',"gender":');
const artist = field(',"artist":');
const song = field(',"song":');
const length = field(',"length":');
const plan = field(',"plan":');
const channel = field(',"channel":');

class LineWriter {
  end = 0;

  constructor(readonly buffer: Buffer) {}

  bytes(bytes: Uint8Array): this {
    this.buffer.set(bytes, this.end);
    this.end += bytes.length;
    return this;
  }

  ascii(text: string): this {
    for (let i = 0; i < text.length; i++) this.buffer[this.end++] = text.charCodeAt(i);
    return this;
  }

  integer(value: number | null): this {
    if (value === null) return this.bytes(NULL);
    if (value < 0) return this.ascii(String(value));
    // Two halves keep a timestamp's digits in fast 32-bit arithmetic.
    if (value >= BILLION) return this.integer(Math.floor(value / BILLION)).digits(value % BILLION, 9);
    let count = 1;
    for (let limit = 10; value >= limit; limit *= 10) count++;
    return this.digits(value, count);
  }

  private digits(value: number, count: number): this {
    let left = value | 0;
    for (let place = this.end + count - 1; place >= this.end; place--) {
      this.buffer[place] = ZERO + (left % 10);
      left = (left / 10) | 0;
    }
    this.end += count;
    return this;
  }
}

/** JSON Lines for records that `simulate` made: the bytes that `JSON.stringify` would give, over twice as fast. */
export function encodeLines(records: readonly SimulatedRecord[]): Buffer {
  const out = new LineWriter(Buffer.allocUnsafe(records.length * LINE_ROOM_BYTES));
  for (const record of records) {
    out.bytes(TS).integer(record.ts).bytes(USER_ID).ascii(record.userId).bytes(SESSION_ID).integer(record.sessionId);
    out.bytes(page(record.page)).bytes(auth(record.auth)).bytes(method(record.method)).integer(record.status);
    out.bytes(level(record.level)).integer(record.itemInSession);
    out.bytes(location(record.location)).bytes(userAgent(record.userAgent));
    out.bytes(lastName(record.lastName)).bytes(firstName(record.firstName)).integer(record.registration);
    out.bytes(gender(record.gender)).bytes(artist(record.artist)).bytes(song(record.song)).bytes(length(record.length));
    if (record.plan) out.bytes(plan(record.plan));
    if (record.channel) out.bytes(channel(record.channel));
    out.ascii('}\n');
  }
  return out.buffer.subarray(0, out.end);
}
