import type { Entry } from '../../core/events/entry.js';
import { hashText } from '../../support/hash.js';

/** So many events in common make two files the same log, where one or two might be chance. */
const OPENING_EVENTS = 3;

const hex = (word: number): string => (word >>> 0).toString(16).padStart(8, '0');
const wideHash = (text: string): string => hex(hashText(text)) + hex(hashText(text, 1));

/**
 * A running 64-bit hash of what a file's records mean, so that its name, format and compression do not matter.
 * Stored manifests depend on it, so it must never change within a manifest version.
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
  private readonly firstEvents: string[] = [];
  private readonly state = Int32Array.of(0x243f6a88, 0x13198a2e, 0, 0);
  /** The hash after so many records. Until `watch` says which counts matter, all are kept. */
  private readonly kept = new Map<number, [number, number]>();
  private watched: number[] | null = null;
  private nextWatched = 0;

  add(entry: Entry): void {
    const { state } = this;
    state[2] = state[0];
    state[3] = state[1];
    this.endsTorn = entry.kind === 'rejected';
    if (entry.kind === 'rejected') this.mix(hashText(entry.raw) | 0);
    else {
      this.mix(entry.ts | 0);
      this.mix((entry.ts / 2 ** 32) | 0);
    }
    if (entry.kind === 'event') {
      this.mix(hashText(entry.userId) | 0);
      this.mix(hashText(entry.page) | 0);
      const { sessionId } = entry;
      if (sessionId !== null) this.mix((typeof sessionId === 'number' ? sessionId : hashText(sessionId)) | 0);
      if (entry.eventId !== null) this.mix(hashText(entry.eventId) | 0);
      for (let i = 0; i < entry.amounts.length; i++) this.mix((entry.amounts[i] * 1e3) | 0);
    }
    this.records++;
    if (this.opening === null) this.addToOpening(entry);
    if (this.watched === null || this.records === this.nextWatched) this.keep();
  }

  /** From now on, keeps the hash only at these counts of records. */
  watch(counts: number[]): void {
    this.watched = [...new Set(counts)].filter((count) => count > this.records).sort((a, b) => b - a);
    this.nextWatched = this.watched.pop() ?? 0;
  }

  /** The hash of the first records. Undefined when the file is shorter. */
  of(records: number): string | undefined {
    const fromEnd = this.records - records;
    const words = fromEnd === 0 || fromEnd === 1 ? this.state.subarray(2 * fromEnd) : this.kept.get(records);
    return words && hex(words[0]) + hex(words[1]);
  }

  private addToOpening(entry: Entry): void {
    const text = entry.kind === 'rejected' ? entry.raw : `${entry.ts} ${entry.kind === 'event' ? entry.userId : ''}`;
    if (this.records === 1) this.first = wideHash(text);
    if (entry.kind === 'rejected' || this.firstEvents.push(text) < OPENING_EVENTS) return;
    this.opening = { records: this.records, hash: wideHash(this.firstEvents.join()) };
  }

  private keep(): void {
    this.kept.set(this.records, [this.state[0], this.state[1]]);
    if (this.records === this.nextWatched) this.nextWatched = this.watched?.pop() ?? 0;
  }

  private mix(word: number): void {
    const { state } = this;
    const low = Math.imul(state[0] ^ word, 0x9e3779b1);
    const high = Math.imul((state[1] + word) | 0, 0x85ebca6b) ^ low;
    state[0] = (low ^ (low >>> 15)) + high;
    state[1] = high ^ (high >>> 13);
  }
}
