import type { Engine } from '../../engine/engine.js';
import { type Mark, NO_MARK } from '../../engine/time/marks.js';
import type { PartitionExtent } from '../../engine/time/timekeeper.js';
import type { Connection } from '../../kafka/connection.js';
import { committedOffsets } from '../../kafka/group.js';
import { describeTopics, type PartitionInfo } from '../../kafka/topics.js';
import type { Logger } from '../../support/logger.js';
import { SECOND_MS } from '../../support/time.js';
import type { Assignment } from './assignment.js';
import type { Progress } from './pacing.js';
import { baseOf, bySource, isOtherTopic, kafkaOffsetOf, nameOf, nextBaseOf, proofOf, sourceOf } from './position.js';
import type { Problems } from './problems.js';

export interface WatchParts {
  engine: Engine;
  connection: Connection;
  assignment: Assignment;
  problems: Problems;
  logger: Logger;
  topics: string[];
  groupId: string;
}

const MARKS_FRESH_MS = 100;
const SUSPECT_AFTER_MS = 10 * SECOND_MS;

/** Where every partition stands in Kafka and in the store, whichever worker reads it. */
export class Watch {
  private infos: PartitionInfo[] = [];
  private readonly marks = new Map<string, { mark: Mark; movedAt: number }>();
  private marksAskedAt = 0;

  constructor(private readonly parts: WatchParts) {}

  get hasSeenTopics(): boolean {
    return this.infos.length > 0;
  }

  async refreshTopics(): Promise<void> {
    const { connection, topics, assignment } = this.parts;
    this.infos = await describeTopics(connection, topics);
    const infos = bySource(this.infos);
    for (const cursor of assignment.cursors) {
      if (isOtherTopic(cursor.proof.topicId, infos.get(cursor.source)?.topicId)) assignment.rewind(cursor);
    }
  }

  /** Also rewinds a cursor whose store has gone back, which no batch would show while the stream is idle. */
  async refreshMarks(): Promise<void> {
    const { engine, assignment, logger } = this.parts;
    const appliedBefore = new Map(assignment.cursors.map((cursor) => [cursor, cursor.applied]));
    const sources = this.infos.map(sourceOf);
    this.marksAskedAt = Date.now();
    for (const [i, mark] of (await engine.marks(sources)).entries()) {
      const known = this.marks.get(sources[i]);
      this.marks.set(sources[i], { mark, movedAt: known?.mark.offset === mark.offset ? known.movedAt : Date.now() });
    }
    for (const [cursor, applied] of appliedBefore) {
      const stored = this.marks.get(cursor.source)?.mark.offset ?? Infinity;
      if (cursor.retired || stored >= applied) continue;
      logger.warn({}, `The store has gone back to offset ${kafkaOffsetOf(stored)} of ${nameOf(cursor)}. Rewinding.`);
      assignment.rewind(cursor);
    }
  }

  /** While a partition waits for another worker's, once a second is too seldom. */
  refreshMarksSoon(): void {
    if (Date.now() - this.marksAskedAt < MARKS_FRESH_MS || this.others().length === 0) return;
    // A store that is away is reported by whoever needs it.
    this.refreshMarks().catch(() => {});
  }

  /** In stored offsets. All of a recreated topic lies beyond the mark. */
  extents(): PartitionExtent[] {
    return this.infos.map((info) => this.extentOf(info));
  }

  lags(): { topic: string; partition: number; lag: number }[] {
    return this.infos.map((info) => ({ topic: info.topic, partition: info.partition, lag: this.lagOf(info) }));
  }

  othersProgress(): Progress[] {
    return this.others().map((info) => {
      const { mark, movedAt } = this.knownOf(info);
      return { time: mark.time.confirmed, lag: this.lagOf(info), movedAt };
    });
  }

  /** Workers of two stores in one group would each get only some partitions, and nothing else would say so. */
  async checkGroupIsOurs(): Promise<void> {
    const { connection, groupId, problems } = this.parts;
    const isStuck = (info: PartitionInfo): boolean =>
      this.lagOf(info) > 0 && Date.now() - this.knownOf(info).movedAt > SUSPECT_AFTER_MS;
    const suspects = this.others().filter(isStuck);
    const committed = bySource(suspects.length > 0 ? await committedOffsets(connection, groupId, suspects) : []);
    if (committed.size > 0) await this.refreshMarks();
    const foreign = suspects.filter(isStuck).find((info) => {
      const offset = committed.get(sourceOf(info))?.offset ?? 0;
      const needed = kafkaOffsetOf(this.knownOf(info).mark.offset);
      // If Kafka has deleted what the store needs, the partition's own worker reports that.
      return needed >= info.start && offset > needed;
    });
    if (!foreign) return problems.clear('foreign');
    const what = `Another member of the group ${groupId} reads ${nameOf(foreign)}, but not into this store`;
    problems.raise('foreign', `${what}. Give each store its own --group.`);
  }

  private others(): PartitionInfo[] {
    return this.infos.filter((info) => !this.parts.assignment.owns(sourceOf(info)));
  }

  private knownOf(info: PartitionInfo): { mark: Mark; movedAt: number } {
    return this.marks.get(sourceOf(info)) ?? { mark: NO_MARK, movedAt: 0 };
  }

  private extentOf(info: PartitionInfo): PartitionExtent {
    const { mark } = this.knownOf(info);
    const base = (isOtherTopic(proofOf(mark)?.topicId, info.topicId) ? nextBaseOf : baseOf)(mark.offset);
    return { source: sourceOf(info), start: base + info.start, end: base + info.end };
  }

  private lagOf(info: PartitionInfo): number {
    const { start, end } = this.extentOf(info);
    return Math.max(0, end - Math.max(start, this.knownOf(info).mark.offset));
  }
}
