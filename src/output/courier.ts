import { setTimeout as sleep } from 'node:timers/promises';
import type { Engine } from '../engine/engine.js';
import { Lease } from '../engine/records/lease.js';
import type { Destination } from '../engine/records/messages.js';
import type { Pending } from '../engine/records/outbox.js';
import { messageOf } from '../support/errors.js';
import type { Logger } from '../support/logger.js';
import { SECOND_MS } from '../support/time.js';
import type { Channel } from './channel.js';

const SHORTEST_PAUSE_MS = 100;
const LONGEST_IDLE_MS = SECOND_MS;
const LONGEST_BACKOFF_MS = 30 * SECOND_MS;
/** How long a send may go on once the worker is stopping. */
const FINISH_MS = 3 * SECOND_MS;
const PEEK_AT_LEAST = 50;

/** Carries one destination's messages from the outbox, oldest first. Only the holder of its lease sends. */
export class Courier {
  private readonly stopping = new AbortController();
  private readonly lease: Lease;
  private readonly running: Promise<void>;
  private renewed = Promise.resolve();

  constructor(
    private readonly engine: Engine,
    private readonly destination: Destination,
    private readonly channel: Channel,
    private readonly logger: Logger,
  ) {
    this.lease = new Lease(engine.context.store, `deliver:${destination}`, engine.context.settings.lease);
    this.running = this.run();
  }

  /** What is still in the outbox stays for the next worker. */
  async stop(): Promise<void> {
    this.stopping.abort();
    const timer = setTimeout(() => this.channel.close(), FINISH_MS);
    await this.running;
    clearTimeout(timer);
    this.channel.close();
  }

  private async run(): Promise<void> {
    const { engine, destination, logger } = this;
    let idleMs = SHORTEST_PAUSE_MS;
    while (!this.stopping.signal.aborted) {
      try {
        const waiting = await engine.outbox.peek(destination, 1);
        const delivered = waiting.length > 0 && (await this.lease.whileHeld(() => this.deliverAll()));
        idleMs = delivered ? SHORTEST_PAUSE_MS : Math.min(2 * idleMs, LONGEST_IDLE_MS);
      } catch (error) {
        // Once, since the worker's status already reports a store that is away.
        if (idleMs <= LONGEST_IDLE_MS) logger.warn({ destination }, `Delivery is waiting: ${messageOf(error)}`);
        idleMs = 2 * LONGEST_IDLE_MS;
      }
      await this.pause(idleMs);
    }
  }

  private async deliverAll(): Promise<void> {
    const { outbox, context } = this.engine;
    const { batchSize } = this.channel;
    // A send or a backoff can outlast the lease. A failed renewal comes to light at the next awaited one.
    const renewal = setInterval(() => this.renew().catch(() => {}), context.settings.lease / 3);
    this.renewed = Promise.resolve();
    try {
      for (let backoffMs = 0; !this.stopping.signal.aborted; ) {
        // Read again after each failure, so that a user who is erased meanwhile is not sent.
        const waiting = await outbox.peek(this.destination, Math.max(batchSize, PEEK_AT_LEAST));
        if (waiting.length === 0) return;
        const failure = await this.deliver(waiting);
        backoffMs = await this.backOff(failure, backoffMs);
      }
    } finally {
      clearInterval(renewal);
    }
  }

  /** Once one renewal has failed, so do all the others of this turn. */
  private renew(): Promise<void> {
    this.renewed = this.renewed.then(() => this.lease.renew());
    return this.renewed;
  }

  /** Returns why the destination failed, or null. */
  private async deliver(waiting: Pending[]): Promise<string | null> {
    const { engine, channel, destination, logger } = this;
    while (waiting.length > 0 && !this.stopping.signal.aborted) {
      await this.renew();
      const batch = waiting.splice(0, channel.batchSize);
      const outcome = await channel.send(batch.map(({ message }) => message)).catch(messageOf);
      if (typeof outcome === 'string') return outcome;
      for (const { message, reason } of outcome) {
        logger.error({ destination, id: message.id }, `Dropped a message that ${channel.name} refuses: ${reason}`);
      }
      await engine.outbox.acknowledge(batch);
    }
    return null;
  }

  /** Returns how long it paused. */
  private async backOff(failure: string | null, lastMs: number): Promise<number> {
    const { channel, destination, logger } = this;
    if (failure === null) {
      if (lastMs > 0) logger.info({ destination }, `Delivery to ${channel.name} works again`);
      return 0;
    }
    const retryInMs = Math.min(Math.max(2 * lastMs, SHORTEST_PAUSE_MS), LONGEST_BACKOFF_MS);
    logger.warn({ destination, retryInMs }, `Cannot deliver to ${channel.name}: ${failure}`);
    await this.pause(retryInMs);
    return retryInMs;
  }

  private pause(ms: number): Promise<void> {
    return sleep(ms, undefined, { signal: this.stopping.signal }).catch(() => {});
  }
}
