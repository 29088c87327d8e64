import type { Engine } from '../../engine/engine.js';
import type { PipelineStatus } from '../../engine/queries/pipeline-status.js';
import type { PartitionExtent } from '../../engine/time/timekeeper.js';
import { Connection } from '../../kafka/connection.js';
import { GroupMember } from '../../kafka/group.js';
import { openRegistry } from '../../kafka/registry/registry.js';
import type { RegistrySettings } from '../../kafka/registry/settings.js';
import { type ConsumerSettings, type KafkaSettings, kafkaAccessOf, topicsOf } from '../../kafka/settings.js';
import type { TopicPartition } from '../../kafka/topics.js';
import type { Logger } from '../../support/logger.js';
import { SECOND_MS } from '../../support/time.js';
import type { EntryReader } from '../entry-reader.js';
import { Applier } from './applier.js';
import { Assignment } from './assignment.js';
import type { Cursor } from './cursor.js';
import { Fetcher } from './fetcher.js';
import { originNote } from './position.js';
import { Problems } from './problems.js';
import { Watch } from './watch.js';

export interface KafkaSourceOptions {
  engine: Engine;
  reader: EntryReader;
  settings: KafkaSettings & ConsumerSettings & RegistrySettings;
  logger: Logger;
  /** Hears how long each `engine.apply` took. */
  onBatch(seconds: number): void;
}

const COMMIT_MS = SECOND_MS;

/** Feeds an engine from Kafka. It outlasts a broker or store that is away, and says why it is not ready meanwhile. */
export class KafkaSource {
  private readonly problems: Problems;
  private readonly connection: Connection;
  private readonly assignment: Assignment;
  private readonly applier: Applier;
  private readonly watch: Watch;
  private readonly fetcher: Fetcher;
  private readonly member: GroupMember;
  private readonly groupId: string;
  private readonly commitTimer: NodeJS.Timeout;
  private readonly committed = new WeakMap<Cursor, number>();
  private committing: Promise<void> | null = null;
  private joined = false;
  private started = false;
  private stopping = false;

  constructor(private readonly options: KafkaSourceOptions) {
    const { settings, logger } = options;
    const [access, topics, registry] = [kafkaAccessOf(settings), topicsOf(settings), openRegistry(settings)];
    const groupId = settings.group ?? ['churnstream', ...topics.toSorted()].join('-');
    const [problems, connection] = [new Problems(logger), new Connection(access)];
    const parts = { ...options, access, topics, groupId, problems, connection, acceptsLoss: settings.acceptKafkaLoss };
    const assignment = new Assignment(parts);
    [this.problems, this.connection, this.assignment, this.groupId] = [problems, connection, assignment, groupId];
    this.applier = new Applier({ ...parts, assignment });
    this.watch = new Watch({ ...parts, assignment });
    this.fetcher = new Fetcher({ ...parts, assignment, registry, applier: this.applier, watch: this.watch });
    this.member = new GroupMember({
      ...parts,
      sessionTimeoutMs: settings.kafkaSessionTimeout,
      onAssigned: (partitions) => this.onAssigned(partitions),
      onFailure: (error) => {
        this.joined = false;
        assignment.assign([]);
        problems.raise('group', error);
      },
    });
    this.commitTimer = setInterval(() => this.commit(), COMMIT_MS);
  }

  /** Every partition of every topic, fresh from the brokers. Call it about once a second: it also refreshes the lag. */
  async extents(): Promise<PartitionExtent[]> {
    try {
      await this.watch.refreshTopics();
      await this.watch.refreshMarks();
      if (this.joined) await this.watch.checkGroupIsOurs();
      this.problems.clear('extents');
      return this.watch.extents();
    } catch (error) {
      if (!this.stopping) this.problems.raise('extents', error);
      throw error;
    }
  }

  status(): PipelineStatus {
    this.started ||= this.joined && this.assignment.isSettled && this.watch.hasSeenTopics;
    const problem = this.problems.first ?? (this.started ? null : `Joining the consumer group ${this.groupId}`);
    return { ready: problem === null, problem, partitions: this.watch.lags() };
  }

  /** Stores what has been fetched, commits its offsets and leaves the group. */
  async stop(): Promise<void> {
    this.stopping = true;
    clearInterval(this.commitTimer);
    this.fetcher.stop();
    await this.applier.drain();
    await this.committing;
    await this.commit();
    await this.member.leave();
    this.connection.close();
  }

  private onAssigned(partitions: TopicPartition[]): void {
    const names = partitions.map(({ topic, partition }) => `${topic}/${partition}`);
    this.options.logger.info({ group: this.groupId, partitions: names }, `Reading ${names.length} partitions`);
    this.joined = true;
    this.problems.clear('group');
    this.assignment.assign(partitions);
    this.fetcher.wake();
  }

  /** The group's offsets are for Kafka's own tools. Reading never resumes from them. */
  private commit(): Promise<void> {
    this.committing ??= this.commitChanged().finally(() => {
      this.committing = null;
    });
    return this.committing;
  }

  private async commitChanged(): Promise<void> {
    const changed = this.assignment.cursors.filter((cursor) => this.committed.get(cursor) !== cursor.storedUpTo);
    const offsets = changed.map(({ topic, partition, storedUpTo, proof }) => ({
      topic,
      partition,
      offset: storedUpTo,
      metadata: originNote(proof.origin),
    }));
    if (offsets.length === 0 || !(await this.member.commit(offsets))) return;
    for (const [i, cursor] of changed.entries()) this.committed.set(cursor, offsets[i].offset);
  }
}

/** Returns at once. Throws only for settings that could never work. */
export const startKafkaSource = (options: KafkaSourceOptions): KafkaSource => new KafkaSource(options);
