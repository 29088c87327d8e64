/** Shards beyond this many share a queue with others. */
const QUEUES = 256;

/** Memory that lets the threads of one worker use the same queues. */
export const turnsMemory = (): SharedArrayBuffer => new SharedArrayBuffer(QUEUES * 2 * Int32Array.BYTES_PER_ELEMENT);

/**
 * Has a worker's edits of one shard take turns, in the order they asked. That is only cheaper than letting them
 * conflict; the guards on each commit are what make them safe.
 */
export class ShardTurns {
  /** For each queue: the next ticket to give out, and the ticket whose turn it is. */
  private readonly tickets: Int32Array;
  private readonly tails = new Map<number, Promise<unknown>>();

  constructor(memory = turnsMemory()) {
    this.tickets = new Int32Array(memory);
  }

  take<Result>(shard: number, work: () => Promise<Result>): Promise<Result> {
    const queue = shard % QUEUES;
    // One ticket a thread at a time, so that a turn wakes few waiters.
    const done = (this.tails.get(queue) ?? Promise.resolve()).then(() => this.withTicket(queue, work));
    const forget = (): void => {};
    this.tails.set(queue, done.then(forget, forget));
    return done;
  }

  private async withTicket<Result>(queue: number, work: () => Promise<Result>): Promise<Result> {
    const { tickets } = this;
    const ticket = Atomics.add(tickets, 2 * queue, 1);
    const serving = 2 * queue + 1;
    for (let now = Atomics.load(tickets, serving); now !== ticket; now = Atomics.load(tickets, serving)) {
      await Atomics.waitAsync(tickets, serving, now).value;
    }
    try {
      return await work();
    } finally {
      Atomics.add(tickets, serving, 1);
      Atomics.notify(tickets, serving);
    }
  }
}
