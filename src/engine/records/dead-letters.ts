import { fromBytes, toBytes } from '../../store/json.js';
import { mergedRange, readMembers } from '../../store/scan.js';
import { Change, SCAN_PAGE, type Store } from '../../store/store.js';
import { COUNTER } from './counters.js';
import type { DeadLetter } from './messages.js';
import { timeKey } from './order-keys.js';

export interface StoredLetter {
  shard: number;
  letter: DeadLetter;
}

/** Its id is an `arrivalKey`, which orders it. */
export const putDeadLetter = (change: Change, letter: DeadLetter): Change =>
  change.put('deadLetters', letter.id, toBytes(letter)).setMember('deadLetterOrder', letter.id, true);

export const removeDeadLetter = (change: Change, id: string): Change =>
  change.put('deadLetters', id, null).setMember('deadLetterOrder', id, false);

/** Small, because a letter can be as large as the largest record. */
const READ_PAGE = 50;
const JSON_OBJECT = Buffer.from('{');

export class DeadLetters {
  constructor(
    private readonly store: Store,
    private readonly shards: number[],
  ) {}

  /** Oldest first, starting after the letter with the given id. */
  async *read(after?: string): AsyncIterable<StoredLetter> {
    for (let cursor = after; ; ) {
      const members = await mergedRange(this.store, this.shards, 'deadLetterOrder', {
        after: cursor,
        limit: READ_PAGE,
      });
      const values = await readMembers(this.store, 'deadLetters', members);
      for (const [i, { shard }] of members.entries()) {
        const letter = fromBytes<DeadLetter>(values[i]);
        if (letter) yield { shard, letter };
      }
      if (members.length < READ_PAGE) return;
      cursor = members[members.length - 1].member;
    }
  }

  async count(): Promise<number> {
    const sizes = await Promise.all(this.shards.map((shard) => this.store.size(shard, 'deadLetterOrder')));
    return sizes.reduce((sum, size) => sum + size, 0);
  }

  async remove({ shard, letter }: StoredLetter): Promise<void> {
    await this.store.commit(shard, removeDeadLetter(new Change(), letter.id));
  }

  /** Drops letters received before a time, and then the oldest beyond a number. Each drop is counted. */
  async trim(receivedBefore: number, keep: number): Promise<void> {
    const oldestKept = timeKey(receivedBefore);
    for (;;) {
      const excess = (await this.count()) - keep;
      const oldest = await mergedRange(this.store, this.shards, 'deadLetterOrder', { limit: SCAN_PAGE });
      const dropped = oldest.filter(({ member }, i) => i < excess || member < oldestKept);
      if (dropped.length === 0) return;
      const changes = new Map<number, Change>();
      for (const { shard, member } of dropped) {
        const change = (changes.get(shard) ?? new Change()).expect('deadLetters', member, JSON_OBJECT);
        changes.set(shard, removeDeadLetter(change, member).add(COUNTER.deadLettersDropped, 1));
      }
      const committed = await Promise.all([...changes].map(([shard, change]) => this.store.commit(shard, change)));
      // Another worker is trimming too.
      if (committed.includes(false)) return;
    }
  }
}
