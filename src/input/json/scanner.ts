import { MAX_NESTING } from '../config.js';
import { EVENT_ID, type FieldPicker, isIdField, type Key, TS } from '../field-picker.js';
import { Lead } from './lead.js';
import * as tokens from './tokens.js';

// V8 folds a module's own constants into compiled code, but looks an import up at every use.
const { CLOSE_ARRAY, CLOSE_OBJECT, COLON, COMMA, OPEN_ARRAY, OPEN_OBJECT, QUOTE } = tokens.BYTES;
const { EXACT_DIGITS, numberAt, repeatedStringAt, stringAt } = tokens;
const { skipLiteral, skipNumber, skipSpace, skipString, startsNumber } = tokens;
const INVALID = -1;

/** `repeated_key` is valid JSON in which a wanted key comes twice. It is rare, and left to `JSON.parse`. */
export type ScanResult = 'picked' | 'invalid' | 'too_deep' | 'not_an_object' | 'repeated_key';

/** A key that objects at one depth have had, and the keys that have followed it. */
interface Member {
  key: Key;
  wanted: boolean;
  isId: boolean;
  /** Its values seldom repeat, so caching them would only push others out. */
  isUnique: boolean;
  /** Each is the exact bytes from the end of this member's value to the start of the next, such as `,"page":`. */
  next: Lead<Member>[];
  /** Stands before the first member of the object that this one holds. */
  opening: Lead<Member>[];
  lastRecord: number;
}

const MAX_LEADS = 6;
const MAX_LEAD_BYTES = 128;
const LOWER_N = 0x6e;
const LOWER_T = 0x74;

/**
 * Checks a JSON record as strictly as `JSON.parse`, but builds only the values that the picker wants. Records of one
 * log share their key order, so each key is first compared, as bytes, with those that came at that point before.
 */
export class JsonScanner {
  private readonly members = new Map<Key, Member>();
  private readonly root: Member;
  private source: Buffer | null = null;
  private base = 0;
  /** Both span the whole memory behind `source`, which the messages of one Kafka batch share. */
  private bytes: Buffer = Buffer.alloc(0);
  private view: DataView = new DataView(this.bytes.buffer);
  private record = 0;
  private tooDeep = false;
  private repeatedKey = false;
  /** Where the value after the key that `readKey` last read begins. */
  private valueAt = 0;

  constructor(private readonly picker: FieldPicker) {
    this.root = this.memberOf(picker.root);
  }

  scan(source: Buffer, from: number, to: number): ScanResult {
    if (source !== this.source) this.attach(source);
    const end = this.base + to;
    const start = skipSpace(this.bytes, this.base + from, end);
    this.picker.clear();
    this.record++;
    this.tooDeep = false;
    this.repeatedKey = false;
    const isObject = start < end && this.bytes[start] === OPEN_OBJECT;
    const at = isObject ? this.pickObject(this.root, start, end, 1) : this.skipValue(start, end, 0);
    if (at === INVALID || skipSpace(this.bytes, at, end) !== end) return this.tooDeep ? 'too_deep' : 'invalid';
    if (!isObject) return 'not_an_object';
    return this.repeatedKey ? 'repeated_key' : 'picked';
  }

  private attach(source: Buffer): void {
    this.source = source;
    this.base = source.byteOffset;
    if (source.buffer === this.view.buffer) return;
    this.bytes = Buffer.from(source.buffer);
    this.view = new DataView(source.buffer);
  }

  private memberOf(key: Key): Member {
    const member = this.members.get(key) ?? {
      key,
      wanted: key.targets.length > 0 || key.children !== null,
      isId: key.targets.some(({ field }) => isIdField(field)),
      isUnique: key.targets.some(({ field }) => field === TS || field === EVENT_ID),
      next: [],
      opening: [],
      lastRecord: 0,
    };
    if (key.remembered) this.members.set(key, member);
    return member;
  }

  private pickObject(parent: Member, start: number, end: number, depth: number): number {
    if (depth > MAX_NESTING) return this.skipContainer(start, end, depth);
    const { bytes, view } = this;
    let leads = parent.opening;
    let at = start;
    for (;;) {
      let member: Member | null = null;
      for (let i = 0; i < leads.length && member === null; i++) {
        const lead = leads[i];
        if (at + lead.length >= end || !lead.isAt(view, at)) continue;
        member = lead.meaning;
        at += lead.length;
      }
      if (member === null) {
        const after = skipSpace(bytes, at === start ? at + 1 : at, end);
        if (after >= end) return INVALID;
        if (bytes[after] === CLOSE_OBJECT) return after + 1;
        if (at !== start && bytes[after] !== COMMA) return INVALID;
        member = this.readKey(parent, at === start ? after : skipSpace(bytes, after + 1, end), end);
        if (member === null) return INVALID;
        this.learn(leads, member, at, this.valueAt);
        at = this.valueAt;
      }
      at = skipSpace(bytes, at, end);
      at = member.wanted ? this.pickValue(member, at, end, depth) : this.skipValue(at, end, depth);
      if (at === INVALID) return INVALID;
      leads = member.next;
    }
  }

  private readKey(parent: Member, start: number, end: number): Member | null {
    this.valueAt = this.skipKey(start, end);
    if (this.valueAt === INVALID) return null;
    const name = repeatedStringAt(this.bytes, start, skipString(this.bytes, this.view, start, end));
    return this.memberOf(this.picker.keyIn(parent.key, name));
  }

  private learn(leads: Lead<Member>[], member: Member, start: number, end: number): void {
    const length = end - start;
    if (leads.length >= MAX_LEADS || length > MAX_LEAD_BYTES || !member.key.remembered) return;
    leads.push(new Lead(member, this.view, start, end));
  }

  private pickValue(member: Member, start: number, end: number, depth: number): number {
    if (member.lastRecord === this.record || !member.key.remembered) this.repeatedKey = true;
    member.lastRecord = this.record;
    if (start >= end) return INVALID;
    const { bytes } = this;
    const first = bytes[start];
    if (first === OPEN_OBJECT && member.key.children) return this.pickObject(member, start, end, depth + 1);
    const at = this.skipValue(start, end, depth);
    if (at === INVALID) return INVALID;
    let value: unknown;
    if (first === QUOTE) value = member.isUnique ? stringAt(bytes, start, at) : repeatedStringAt(bytes, start, at);
    else if (startsNumber(first)) value = this.numberOrDigits(member, start, at);
    else if (first === LOWER_N) value = null;
    else if (first === OPEN_OBJECT || first === OPEN_ARRAY) value = JSON.parse(bytes.toString('utf8', start, at));
    else value = first === LOWER_T;
    this.picker.offer(member.key, value);
    return at;
  }

  /** An id too long for a double stays text. */
  private numberOrDigits({ isId }: Member, start: number, end: number): number | string {
    const written = isId && end - start > EXACT_DIGITS ? this.bytes.toString('latin1', start, end) : '';
    return written !== '' && /^-?\d+(\.0+)?$/.test(written) ? written : numberAt(this.bytes, start, end);
  }

  private skipValue(at: number, end: number, depth: number): number {
    if (at >= end) return INVALID;
    const first = this.bytes[at];
    if (first === QUOTE) return skipString(this.bytes, this.view, at, end);
    if (startsNumber(first)) return skipNumber(this.bytes, at, end);
    if (first === OPEN_OBJECT || first === OPEN_ARRAY) return this.skipContainer(at, end, depth + 1);
    return skipLiteral(this.view, at, end);
  }

  /** Passes a key and its colon. */
  private skipKey(start: number, end: number): number {
    if (start >= end || this.bytes[start] !== QUOTE) return INVALID;
    const after = skipString(this.bytes, this.view, start, end);
    const colon = after === INVALID ? end : skipSpace(this.bytes, after, end);
    return colon < end && this.bytes[colon] === COLON ? skipSpace(this.bytes, colon + 1, end) : INVALID;
  }

  private skipContainer(start: number, end: number, depth: number): number {
    this.tooDeep = depth > MAX_NESTING;
    if (this.tooDeep) return INVALID;
    const { bytes } = this;
    const close = bytes[start] === OPEN_OBJECT ? CLOSE_OBJECT : CLOSE_ARRAY;
    let at = skipSpace(bytes, start + 1, end);
    if (at < end && bytes[at] === close) return at + 1;
    for (;;) {
      if (close === CLOSE_OBJECT) at = this.skipKey(at, end);
      if (at !== INVALID) at = this.skipValue(at, end, depth);
      at = at === INVALID ? end : skipSpace(bytes, at, end);
      if (at < end && bytes[at] === close) return at + 1;
      if (at >= end || bytes[at] !== COMMA) return INVALID;
      at = skipSpace(bytes, at + 1, end);
    }
  }
}
