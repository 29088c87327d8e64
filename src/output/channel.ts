import type { Message } from '../engine/records/messages.js';

/** A message that its destination will never take. */
export interface Refusal {
  message: Message;
  reason: string;
}

/** The way to one destination. */
export interface Channel {
  /** For logs, without secrets. */
  name: string;
  /** How many messages one `send` takes. */
  batchSize: number;
  /** Delivers all the messages but those it returns, or throws. The same messages then come again. */
  send(messages: Message[]): Promise<Refusal[]>;
  /** Ends a `send` that is under way. */
  close(): void;
}
