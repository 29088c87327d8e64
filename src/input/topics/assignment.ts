import { EntryList } from '../../core/events/entry-list.js';
import type { Engine } from '../../engine/engine.js';
import type { Mark } from '../../engine/time/marks.js';
import type { Connection } from '../../kafka/connection.js';
import { committedOffsets } from '../../kafka/group.js';
import { describeTopics, type PartitionInfo, type TopicPartition } from '../../kafka/topics.js';
import type { Logger } from '../../support/logger.js';
import { SECOND_MS } from '../../support/time.js';
import { Cursor } from './cursor.js';
import { findLoss, type Loss } from './loss.js';
import { bySource, kafkaOffsetOf, nameOf, type Proof, proofOf, sourceOf } from './position.js';
import type { Problems } from './problems.js';

export interface AssignmentParts {
  engine: Engine;
  connection: Connection;
  problems: Problems;
  logger: Logger;
  topics: string[];
  groupId: string;
  acceptsLoss: boolean;
}

/** A stopped partition is looked at again this often, in case a snapshot has been restored. */
const RECHECK_MS = 2 * SECOND_MS;

/** This worker's partitions. Each has a cursor, or waits to be placed at its mark, or is stopped by a loss. */
export class Assignment {
  private partitions = new Map<string, TopicPartition>();
  private readonly placed = new Map<string, Cursor>();
  private readonly stoppedAt = new Map<string, number>();
  /** The mark at which a log was found cut back. It stays a loss when the log has grown past that offset again. */
  private readonly truncatedAt = new Map<string, number>();

  constructor(private readonly parts: AssignmentParts) {}

  get cursors(): Cursor[] {
    return [...this.placed.values()];
  }

  /** The cursors that should be fetched for. */
  get running(): Cursor[] {
    return this.cursors.filter(({ source }) => !this.isResting(source));
  }

  /** Whether every partition has been looked at. */
  get isSettled(): boolean {
    return [...this.partitions.keys()].every((source) => this.placed.has(source) || this.stoppedAt.has(source));
  }

  owns(source: string): boolean {
    return this.partitions.has(source);
  }

  assign(partitions: TopicPartition[]): void {
    const before = this.partitions;
    this.partitions = bySource(partitions);
    for (const cursor of this.cursors) this.rewind(cursor);
    for (const source of before.keys()) if (!this.owns(source)) this.resume(source);
  }

  /** Drops what the cursor has fetched. The partition will be read again from its mark. */
  rewind(cursor: Cursor): void {
    if (!cursor.retired) this.placed.delete(cursor.source);
    cursor.retired = true;
  }

  rewindTruncated(cursor: Cursor): void {
    // What was fetched but not stored is dropped. Whether the mark itself is affected shows at the next fetch.
    if (cursor.applied > 0 && cursor.isStored) this.truncatedAt.set(cursor.source, cursor.applied);
    this.rewind(cursor);
  }

  stop(source: string, problem: unknown): void {
    this.stoppedAt.set(source, Date.now());
    this.parts.problems.raise(source, problem);
  }

  /** Called once a partition has been read again. */
  resume(source: string): void {
    this.stoppedAt.delete(source);
    this.parts.problems.clear(source);
  }

  /** Gives a cursor to each partition that needs one and can have one. */
  async place(): Promise<void> {
    const { engine, connection, topics, groupId, acceptsLoss } = this.parts;
    const assigned = this.partitions;
    const due = [...assigned.keys()].filter((source) => !this.placed.has(source) && !this.isResting(source));
    if (due.length === 0) return;

    // The group's offsets follow the store, so they are read first and cannot be newer than the marks.
    const committed = bySource(await committedOffsets(connection, groupId, [...assigned.values()]));
    const marks = await engine.marks(due);
    const infos = bySource(await describeTopics(connection, topics));
    for (const [i, source] of due.entries()) {
      if (assigned !== this.partitions) return;
      const [mark, info] = [marks[i], infos.get(source)];
      if (!info) {
        // The topic has come back with fewer partitions.
        this.resume(source);
        this.stoppedAt.set(source, Date.now());
        continue;
      }
      const truncated = this.truncatedAt.get(source) === mark.offset;
      const loss = findLoss({ info, mark, committed: committed.get(source), truncated });
      if (!loss) this.placed.set(source, new Cursor(info, mark));
      else if (acceptsLoss) await this.skip(loss, info, mark);
      else this.stop(source, `${loss.what}. Reading of ${nameOf(info)} has stopped. ${loss.remedy}.`);
    }
  }

  private isResting(source: string): boolean {
    return Date.now() - (this.stoppedAt.get(source) ?? 0) < RECHECK_MS;
  }

  /** The jump is stored by itself, so no event is applied until every shard has made it. */
  private async skip({ what, resumeAt }: Loss, info: PartitionInfo, mark: Mark): Promise<void> {
    const { engine, logger } = this.parts;
    const stored = proofOf(mark);
    const origin = stored?.topicId === info.topicId ? stored.origin : info.start;
    const proof = JSON.stringify({ topicId: info.topicId, origin, leaderEpoch: null } satisfies Proof);
    const locate = (): string => nameOf(info);
    const entries = new EntryList();
    await engine.apply([{ source: sourceOf(info), from: mark.offset, to: resumeAt, entries, locate, proof }]);
    logger.warn({}, `${what}. Going on at offset ${kafkaOffsetOf(resumeAt)}, as --accept-kafka-loss allows.`);
  }
}
