import { setTimeout as sleep } from 'node:timers/promises';
import { type OutgoingMessage, TopicProducer } from '../../src/kafka/producer.js';
import { MINUTE_MS, SECOND_MS } from '../../src/support/time.js';
import type { Line } from './log.js';
import { TOPIC } from './topic.js';

const PAUSE_MS = 100;
const MAX_SEND_LINES = 10_000;
/** About two thirds of the allowed event time is sent in this long. */
const APPROACH_MS = 4 * SECOND_MS;

/**
 * Sends the log without keys, so every user is on every partition. It nears the allowed event time ever more slowly,
 * and so is still sending however long a fault lasts.
 */
export class Feed {
  sent = 0;
  private readonly producer: TopicProducer;
  private readonly running: Promise<void>;
  private allowedTs: number;
  private stopped = false;

  constructor(
    brokers: string[],
    private readonly lines: Iterator<Line, void>,
    private reachedTs: number,
  ) {
    this.allowedTs = reachedTs;
    this.producer = new TopicProducer({ brokers }, TOPIC, { patienceMs: 3 * MINUTE_MS });
    this.running = this.run();
    // `finish` reports it.
    this.running.catch(() => {});
  }

  allowUpTo(ts: number): void {
    this.allowedTs = ts;
  }

  /** Sends up to this event time at full speed. */
  hurryTo(ts: number): void {
    [this.reachedTs, this.allowedTs] = [ts, ts];
  }

  finish(): Promise<void> {
    this.hurryTo(Number.MAX_SAFE_INTEGER);
    return this.running;
  }

  async stop(): Promise<void> {
    this.stopped = true;
    this.producer.close();
  }

  private async run(): Promise<void> {
    await this.producer.prepare();
    let next = this.lines.next();
    while (!next.done && !this.stopped) {
      const messages: OutgoingMessage[] = [];
      for (
        ;
        !next.done && next.value.ts <= this.reachedTs && messages.length < MAX_SEND_LINES;
        next = this.lines.next()
      )
        messages.push({ key: null, value: next.value.bytes.subarray(0, -1) });
      await this.producer.send(messages);
      this.sent += messages.length;
      if (messages.length === MAX_SEND_LINES) continue;
      await sleep(PAUSE_MS);
      this.reachedTs += ((this.allowedTs - this.reachedTs) * PAUSE_MS) / APPROACH_MS;
    }
  }
}
