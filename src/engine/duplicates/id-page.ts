import type { Event } from '../../core/events/entry.js';
import { isPassive } from '../../core/events/roles.js';
import type { Change, Store } from '../../store/store.js';
import { hashText } from '../../support/hash.js';
import { dayOf } from '../../support/time.js';

export const WEEK_DAYS = 7;
export const weekOf = (day: number): number => Math.floor(day / WEEK_DAYS);

/** Keys begin with their week, so the index of keys gives the oldest first. */
export const weekKey = (week: number): string => Math.max(0, week).toString(36).padStart(3, '0');
const weekOfKey = (key: string): number => Number.parseInt(key.slice(0, 3), 36);

const digit32 = (word: number): string => word.toString(36).padStart(7, '0');
export const userKey = (userId: string): string => digit32(hashText(userId, 1)) + digit32(hashText(userId, 2));

/** An id takes 8 bytes: 60 bits of hash, whether its event is passive, and the day of the week. */
const ID_BYTES = 8;
const [DAY_BITS, PASSIVE, HASH_BITS] = [7, 8, ~15];
/** A full page still fits half a page of LMDB. */
const PAGE_IDS = 240;
const BRANCHES = 4;
const branchOf = (hash: number, depth: number): number => (hash >>> (2 * depth)) & (BRANCHES - 1);

export interface IdHash {
  first: number;
  second: number;
}

export const hashOfId = (eventId: string): IdHash => ({
  first: hashText(eventId) | 0,
  second: hashText(eventId, 0x5bd1e995) & HASH_BITS,
});

/**
 * Some of one user's event ids in one week. A full page never changes again: further ids go to one of four pages below
 * it, chosen by their hash. So even a bot's event reads a few small pages, and writes one.
 */
export class IdPage {
  /** Two for each id. */
  private readonly words: number[] = [];
  private stored: Buffer | null = null;
  private readonly below: IdPage[] = [];

  constructor(
    readonly key: string,
    private readonly depth = 0,
  ) {}

  static async read(store: Store, shard: number, pages: IdPage[]): Promise<void> {
    const keys = pages.map(({ key }) => key);
    for (const [i, bytes] of (await store.read(shard, 'idPages', keys)).entries()) {
      pages[i].stored = bytes;
      for (let at = 0; bytes && at < bytes.length; at += 4) pages[i].words.push(bytes.readInt32LE(at));
    }
  }

  get isEmpty(): boolean {
    return this.words.length === 0;
  }

  get isFull(): boolean {
    return this.words.length >= 2 * PAGE_IDS;
  }

  /** The page that an id goes on to from this one. */
  next({ first }: IdHash): IdPage {
    return this.branch(branchOf(first, this.depth));
  }

  get branches(): IdPage[] {
    return this.isFull ? Array.from({ length: BRANCHES }, (_, branch) => this.branch(branch)) : [];
  }

  private branch(branch: number): IdPage {
    this.below[branch] ??= new IdPage(this.key + branch, this.depth + 1);
    return this.below[branch];
  }

  /** Whether it or a page below has the id, for an event within `reachDays` of `day`. */
  has(id: IdHash, day: number, reachDays: number): boolean {
    const { words } = this;
    for (let at = 0; at < words.length; at += 2) {
      if (words[at] !== id.first || (words[at + 1] & HASH_BITS) !== id.second) continue;
      if (Math.abs(this.dayAt(at) - day) <= reachDays) return true;
    }
    return this.isFull && this.next(id).has(id, day, reachDays);
  }

  add(id: IdHash, event: Event): void {
    if (this.isFull) this.next(id).add(id, event);
    else this.words.push(id.first, id.second | (isPassive(event) ? PASSIVE : 0) | (dayOf(event.ts) % WEEK_DAYS));
  }

  *events(): Generator<{ day: number; passive: boolean }> {
    for (let at = 0; at < this.words.length; at += 2)
      yield { day: this.dayAt(at), passive: (this.words[at + 1] & PASSIVE) !== 0 };
  }

  private dayAt(at: number): number {
    return weekOfKey(this.key) * WEEK_DAYS + (this.words[at + 1] & DAY_BITS);
  }

  /** Writes what has been added to it and below it. */
  save(change: Change): void {
    const { key, words, stored } = this;
    for (const page of this.below) page?.save(change);
    if (4 * words.length === (stored?.length ?? 0)) return;
    const bytes = Buffer.allocUnsafe(4 * words.length);
    for (let at = 0; at < words.length; at++) bytes.writeInt32LE(words[at], 4 * at);
    change.put('idPages', key, bytes);
    // A page that was forgotten meanwhile would otherwise come back without its place in the index.
    if (stored) change.expect('idPages', key, stored.subarray(0, ID_BYTES));
    else change.setMember('idPageOrder', key, true);
  }

  remove(change: Change): void {
    change.put('idPages', this.key, null).setMember('idPageOrder', this.key, false);
  }
}
