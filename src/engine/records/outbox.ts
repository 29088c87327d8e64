import { fromBytes, toBytes } from '../../store/json.js';
import { mergedRange, readMembers, type ShardMember } from '../../store/scan.js';
import { Change, type Store } from '../../store/store.js';
import type { Destination, Message, MessageFor } from './messages.js';
import { arrivalKey } from './order-keys.js';

export interface Pending extends ShardMember {
  message: Message;
}

/** Stores a message in the commit that caused it, so that neither can exist without the other. */
export function enqueue<To extends Destination>(
  change: Change,
  to: To,
  message: MessageFor[To],
  wallTime: number,
): void {
  const key = `${to}/${arrivalKey(wallTime)}`;
  change.put('outbox', key, toBytes(message)).setMember('outboxOrder', key, true);
}

export const dequeue = (change: Change, key: string): Change =>
  change.put('outbox', key, null).setMember('outboxOrder', key, false);

/** Messages waiting for delivery. Each destination has a queue of its own, so one that is down holds up no other. */
export class Outbox {
  constructor(
    private readonly store: Store,
    private readonly shards: number[],
  ) {}

  /** The oldest messages. They stay until acknowledged. */
  async peek(destination: Destination, limit: number): Promise<Pending[]> {
    const range = { after: `${destination}/`, before: `${destination}0`, limit };
    const members = await mergedRange(this.store, this.shards, 'outboxOrder', range);
    const values = await readMembers(this.store, 'outbox', members);
    return members.flatMap((member, i) => {
      const message = fromBytes<Message>(values[i]);
      return message ? [{ ...member, message }] : [];
    });
  }

  async acknowledge(delivered: Pending[]): Promise<void> {
    const changes = new Map<number, Change>();
    for (const { shard, member } of delivered) changes.set(shard, dequeue(changes.get(shard) ?? new Change(), member));
    await Promise.all([...changes].map(([shard, change]) => this.store.commit(shard, change)));
  }
}
