import type { Admin } from 'kafkajs';
import { Connection } from '../../src/kafka/connection.js';

export const TOPIC = 'events';
export const GROUP = 'chaos';

/** The topic and its consumer group, as Kafka's own tools see them. */
export class Topic {
  constructor(private readonly brokers: string[]) {}

  private ask<Result>(work: (admin: Admin) => Promise<Result>): Promise<Result> {
    return new Connection({ brokers: this.brokers }).administer(work);
  }

  async growTo(count: number): Promise<void> {
    await this.ask((admin) => admin.createPartitions({ topicPartitions: [{ topic: TOPIC, count }] }));
  }

  /** Whether a rebalance has ended with at most this many members. */
  async isSharedByAtMost(members: number): Promise<boolean> {
    const [group] = (await this.ask((admin) => admin.describeGroups([GROUP]))).groups;
    return group.state === 'Stable' && group.members.length <= members;
  }

  totals(): Promise<{ messages: number; committed: number; usedPartitions: number }> {
    return this.ask(async (admin) => {
      const ends = await admin.fetchTopicOffsets(TOPIC);
      const [{ partitions }] = await admin.fetchOffsets({ groupId: GROUP, topics: [TOPIC] });
      const sum = (list: { offset: string }[]): number => list.reduce((all, at) => all + Math.max(0, +at.offset), 0);
      const usedPartitions = ends.filter(({ offset }) => +offset > 0).length;
      return { messages: sum(ends), committed: sum(partitions), usedPartitions };
    });
  }
}
