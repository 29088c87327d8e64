import type { Log } from '../support/log.js';
import type { Topic } from '../support/topic.js';
import type { Worker } from '../support/worker.js';

/** The producer stays at most this far ahead, so Kafka can delete what lies well behind. */
export const LEAD_EVENTS = 1_000_000;
const STEP_EVENTS = 50_000;
/** Each of the six partitions keeps about five times its share of the lead: under 3 GB in all. */
export const SHORT_RETENTION = {
  'log.retention.bytes': 400 << 20,
  'log.segment.bytes': 64 << 20,
  'log.retention.check.interval.ms': 2000,
  'log.initial.task.delay.ms': 2000,
  'log.segment.delete.delay.ms': 1000,
};

/** Produces while the worker consumes, until the topic has had `events` records or the log ends. */
export async function feed(worker: Worker, topic: Topic, log: Log, events = Infinity): Promise<void> {
  for (let sent = -1; sent < topic.size; ) {
    sent = topic.size;
    await worker.until('the backlog to shrink', async () => topic.size - (await worker.stored()) < LEAD_EVENTS);
    await topic.fill(log.groups(Math.min(STEP_EVENTS, events - topic.size)));
  }
}
