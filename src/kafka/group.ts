import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Consumer } from 'kafkajs';
import type { ChurnstreamError } from '../support/errors.js';
import { SECOND_MS } from '../support/time.js';
import { Client } from './client.js';
import { type Connection, PROMPT_MS } from './connection.js';
import { translate } from './errors.js';
import type { KafkaAccess } from './settings.js';
import { byTopic, namingMissing, refreshTopics, type TopicPartition } from './topics.js';
import { within } from './within.js';

export interface GroupOffset extends TopicPartition {
  offset: number;
  metadata: string | null;
}

export interface GroupOptions {
  access: KafkaAccess;
  groupId: string;
  topics: string[];
  sessionTimeoutMs: number;
  onAssigned(partitions: TopicPartition[]): void;
  /** The member is out of the group, and will try to join again. */
  onFailure(error: ChurnstreamError): void;
}

const REJOIN_MS = 500;
const LOOP_MS = 250;
/** How soon added partitions are shared out. */
const METADATA_AGE_MS = 2 * SECOND_MS;
const LEAVE_MS = 3 * SECOND_MS;

/**
 * Membership of a consumer group. kafkajs's consumer runs with every topic paused, so all it does is join, send
 * heartbeats and rebalance, however long a batch takes or the store is away. Messages come through `fetchFrom`,
 * since kafkajs sends no heartbeat while a handler runs, and jumps by itself when an offset is out of range.
 */
export class GroupMember {
  private readonly leaving = new AbortController();
  private readonly running: Promise<void>;
  private joined: Consumer | null = null;

  constructor(private readonly options: GroupOptions) {
    this.running = this.run();
  }

  /** Returns false if Kafka did not take them, as during a rebalance. */
  async commit(offsets: GroupOffset[]): Promise<boolean> {
    if (!this.joined) return false;
    const committing = this.joined.commitOffsets(offsets.map((at) => ({ ...at, offset: String(at.offset) })));
    return within(LEAVE_MS, committing).then(
      () => true,
      () => false,
    );
  }

  async leave(): Promise<void> {
    this.leaving.abort();
    await this.running;
  }

  private async run(): Promise<void> {
    const { signal } = this.leaving;
    while (!signal.aborted) {
      const ended = new AbortController();
      const client = new Client(this.options.access, () => ended.abort());
      const consumer = this.createConsumer(client);
      try {
        await Promise.race([this.untilCrash(consumer, ended.signal), once(signal, 'abort', { signal: ended.signal })]);
      } catch (error) {
        this.options.onFailure(translate(this.options.access, client.loginFailure ?? error));
      }
      ended.abort();
      this.joined = null;
      await within(LEAVE_MS, consumer.disconnect()).catch(() => {});
      client.destroy();
      await sleep(REJOIN_MS, null, { signal }).catch(() => {});
    }
  }

  private createConsumer({ kafka }: Client): Consumer {
    const { groupId, sessionTimeoutMs } = this.options;
    return kafka.consumer({
      groupId,
      sessionTimeout: sessionTimeoutMs,
      rebalanceTimeout: sessionTimeoutMs,
      heartbeatInterval: Math.min(SECOND_MS, sessionTimeoutMs / 5),
      maxWaitTimeInMs: LOOP_MS,
      metadataMaxAge: METADATA_AGE_MS,
      allowAutoTopicCreation: false,
      // kafkajs would restart itself after some failures only. `run` does it after all of them.
      retry: { retries: 5, restartOnFailure: async () => false },
    });
  }

  private async untilCrash(consumer: Consumer, ended: AbortSignal): Promise<void> {
    const { topics, onAssigned } = this.options;
    const crash = new Promise((resolve) => consumer.on(consumer.events.CRASH, ({ payload }) => resolve(payload.error)));
    consumer.on(consumer.events.GROUP_JOIN, ({ payload: { memberAssignment } }) => {
      if (ended.aborted) return;
      this.joined = consumer;
      onAssigned(
        Object.entries(memberAssignment).flatMap(([topic, ids]) => ids.map((partition) => ({ topic, partition }))),
      );
    });
    await consumer.connect();
    for (const topic of topics) await consumer.subscribe({ topics: [topic] }).catch(namingMissing([topic]));
    if (ended.aborted) return;
    const joining = consumer.run({ autoCommit: false });
    consumer.pause(topics.map((topic) => ({ topic })));
    await joining;
    throw await crash;
  }
}

/** Leaves out partitions for which the group has none. */
export function committedOffsets(
  connection: Connection,
  groupId: string,
  partitions: TopicPartition[],
): Promise<GroupOffset[]> {
  return connection.use(async (cluster) => {
    await refreshTopics(cluster, [partitions[0].topic]);
    const coordinator = await cluster.findGroupCoordinator({ groupId });
    const topics = byTopic(partitions.map((at) => ({ ...at, offset: '' })));
    const { responses } = await coordinator.offsetFetch({ groupId, topics });
    return responses
      .flatMap(({ topic, partitions }) =>
        partitions.map((at) => ({ metadata: null, ...at, topic, offset: +at.offset })),
      )
      .filter(({ offset }) => offset >= 0);
  }, PROMPT_MS);
}
