import { type Entry, type Event, NO_TIME } from '../../core/events/entry.js';
import { hashText } from '../../support/hash.js';
import { normalizeKey } from '../mapping/keys.js';
import { ValueCache } from '../mapping/values.js';

/** So many events in common make two files the same log, where one or two might be chance. */
const OPENING_EVENTS = 3;

const hex = (word: number): string => (word >>> 0).toString(16).padStart(8, '0');
const wideHash = (text: string): string => hex(hashText(text)) + hex(hashText(text, 1));

/** 64 bits, what they were a record earlier, and two hashes of the latest record alone. */
class RunningHash {
  readonly state = Int32Array.of(0x243f6a88, 0x13198a2e, 0, 0, 0, 0);
  /** The hash after so many records. */
  readonly kept = new Map<number, [number, number]>();

  beginRecord(entry: Entry): void {
    const { state } = this;
    state[2] = state[0];
    state[3] = state[1];
    if (entry.kind === 'rejected') return;
    this.mix(entry.ts | 0);
    this.mix((entry.ts / 2 ** 32) | 0);
  }

  addEvent({ userId, sessionId, eventId }: Event, pageHash: number): void {
    const user = hashText(userId) | 0;
    const session = sessionId === null ? 0 : (typeof sessionId === 'number' ? sessionId : hashText(sessionId)) | 0;
    this.mix(user);
    this.mix(pageHash | 0);
    if (sessionId !== null) this.mix(session);
    this.state[4] = user ^ pageHash ^ Math.imul(session, 0x9e3779b2);
    if (eventId !== null) this.addId(eventId);
  }

  addId(text: string): void {
    this.state[5] = hashText(text);
    this.mix(this.state[5]);
  }

  mix(word: number): void {
    const { state } = this;
    const low = Math.imul(state[0] ^ word, 0x9e3779b1);
    const high = Math.imul((state[1] + word) | 0, 0x85ebca6b) ^ low;
    state[0] = (low ^ (low >>> 15)) + high;
    state[1] = high ^ (high >>> 13);
  }
}

function addEarly(hash: RunningHash, entry: Entry): void {
  hash.beginRecord(entry);
  if (entry.kind === 'rejected') hash.mix(hashText(entry.raw) | 0);
  if (entry.kind !== 'event') return;
  hash.addEvent(entry, hashText(entry.page));
  for (const amount of entry.amounts) hash.mix((amount * 1e3) | 0);
}

/**
 * A running hash of who did what when in a file, so that its name, format and compression do not matter, and nor do the
 * counters and attributes that it is read with. Stored manifests depend on it, so it must never change within a version.
 */
export class Fingerprint {
  records = 0;
  /**
   * Who acted when in the first record, and in the first `OPENING_EVENTS` events. That alone, so that a file is still
   * recognised after its pages have been given other names.
   */
  first = '';
  opening: { records: number; hash: string } | null = null;
  /** The last record is a rejection, and so may be a line that is still being written. */
  endsTorn = false;
  /** A hash of the first eventId, or null once an event has none. */
  firstId: number | null | undefined;
  private readonly firstEvents: string[] = [];
  private readonly hash = new RunningHash();
  /** As version 1 of the manifest had it: with amounts, rejected text and the exact spelling of pages. */
  private earlyHash: RunningHash | null = new RunningHash();
  private readonly pageHashes = new ValueCache((page) => hashText(normalizeKey(page as string)) | 0);
  /** Until `watch` says which counts of records matter, the hash is kept at all of them. */
  private watched: number[] | null = null;
  private nextWatched = 0;

  /** Without `isCompared` it passes over the events that have no id, and its hashes mean nothing. */
  constructor(private readonly isCompared = true) {}

  add(entry: Entry): void {
    const { hash } = this;
    this.endsTorn = entry.kind === 'rejected';
    if (!this.isCompared && this.opening !== null && entry.kind === 'event' && entry.eventId === null) {
      this.records++;
      return;
    }
    hash.beginRecord(entry);
    if (entry.kind === 'event') hash.addEvent(entry, this.pageHashes.get(entry.page) as number);
    else if (entry.kind === 'rejected') hash.mix(1);
    // A table's rows can be applied again, and must be when more is read from them.
    else if (entry.kind === 'row') hash.addId(JSON.stringify({ ...entry, line: 0 }));
    if (entry.kind === 'event' && this.firstId !== null)
      this.firstId = entry.eventId === null ? null : (this.firstId ?? this.lastId);
    if (this.earlyHash) addEarly(this.earlyHash, entry);
    this.records++;
    if (this.opening === null) this.addToOpening(entry);
    if (this.watched === null || this.records === this.nextWatched) this.keep();
  }

  /** Who did what in the latest event, and in which session. */
  get lastDeed(): number {
    return this.hash.state[4];
  }

  /** Of the latest eventId, or table's row. */
  get lastId(): number {
    return this.hash.state[5];
  }

  /** Keeps the hash only at these counts of records, and version 1's only if it is needed. */
  watch(counts: number[], needsEarlyHash: boolean): void {
    const wanted = new Set(counts);
    for (const hash of [this.hash, this.earlyHash])
      for (const count of hash?.kept.keys() ?? []) if (!wanted.has(count)) hash?.kept.delete(count);
    this.watched = [...wanted].filter((count) => count > this.records).sort((a, b) => b - a);
    this.nextWatched = this.watched.pop() ?? 0;
    if (!needsEarlyHash) this.earlyHash = null;
  }

  /** The hash of the first records. Undefined when the file is shorter. */
  of(records: number, { state, kept } = this.hash): string | undefined {
    const fromEnd = this.records - records;
    const words = fromEnd === 0 || fromEnd === 1 ? state.subarray(2 * fromEnd) : kept.get(records);
    return words && hex(words[0]) + hex(words[1]);
  }

  /** Whether the first records have this hash, by either version. */
  matches(records: number, hash: string): boolean {
    return this.of(records) === hash || (this.earlyHash !== null && this.of(records, this.earlyHash) === hash);
  }

  private addToOpening(entry: Entry): void {
    const text =
      entry.kind === 'rejected' ? entry.raw : `${entry.ts} ${entry.kind === 'anonymous' ? '' : entry.userId}`;
    if (this.records === 1) this.first = wideHash(text);
    // A table has no opening, so a later export of it is never taken for an edited copy.
    if (entry.kind === 'rejected' || entry.kind === 'row' || entry.ts === NO_TIME) return;
    if (this.firstEvents.push(text) < OPENING_EVENTS) return;
    this.opening = { records: this.records, hash: wideHash(this.firstEvents.join()) };
  }

  private keep(): void {
    for (const hash of [this.hash, this.earlyHash]) hash?.kept.set(this.records, [hash.state[0], hash.state[1]]);
    if (this.records === this.nextWatched) this.nextWatched = this.watched?.pop() ?? 0;
  }
}
