import { setImmediate } from 'node:timers/promises';
import type { Entry } from '../../core/events/entry.js';
import type { TopicProducer } from '../../kafka/producer.js';
import type { FileMessage } from '../files/messages.js';

export interface Published {
  /** How many of each kind Kafka has stored. */
  sent: Record<Entry['kind'], number>;
  tooLarge: number;
  firstTooLargeLine: number | null;
}

const MAX_WAITING_BYTES = 4 << 20;

/** Sends each message at once if Kafka is keeping up, and otherwise together with those that came meanwhile. */
export async function publish(
  messages: AsyncIterable<FileMessage>,
  producer: TopicProducer,
  { keyed, onProgress }: { keyed: boolean; onProgress(published: Published): void },
): Promise<Published> {
  const published: Published = {
    sent: { event: 0, row: 0, anonymous: 0, rejected: 0 },
    tooLarge: 0,
    firstTooLargeLine: null,
  };
  const waiting: FileMessage[] = [];
  let waitingBytes = 0;
  let sending: Promise<void> | null = null;
  let fail: (error: unknown) => void;
  const failed = new Promise<never>((_, reject) => {
    fail = reject;
  });

  const sendWaiting = async (): Promise<void> => {
    await setImmediate();
    const batch = waiting.splice(0);
    waitingBytes = 0;
    const refused = new Set(await producer.send(batch));
    for (const message of batch) {
      if (!refused.has(message)) published.sent[message.entry.kind]++;
      else published.firstTooLargeLine ??= message.entry.line;
    }
    published.tooLarge += refused.size;
    onProgress(published);
    sending = null;
    if (waiting.length > 0) startSending();
  };
  const startSending = (): void => {
    sending = sendWaiting();
    sending.catch(fail);
  };
  const readAll = async (): Promise<Published> => {
    for await (const message of messages) {
      waiting.push(keyed ? message : { ...message, key: null });
      waitingBytes += message.value.length;
      if (!sending) startSending();
      if (waitingBytes > MAX_WAITING_BYTES) await sending;
    }
    while (sending) await sending;
    return published;
  };
  // A failure must not wait for the next line of a quiet pipe.
  return Promise.race([readAll(), failed]);
}
