import { setTimeout as sleep } from 'node:timers/promises';
import type { Engine } from '../../engine/engine.js';
import type { Connection } from '../../kafka/connection.js';
import { errorTypeOf, translate } from '../../kafka/errors.js';
import { type Fetched, fetchFrom } from '../../kafka/fetch.js';
import type { SchemaRegistry } from '../../kafka/registry/registry.js';
import { recycle } from '../../kafka/replies.js';
import type { KafkaAccess } from '../../kafka/settings.js';
import { currentTopicIds } from '../../kafka/topics.js';
import type { EntryReader } from '../entry-reader.js';
import type { Applier } from './applier.js';
import type { Assignment } from './assignment.js';
import type { Cursor } from './cursor.js';
import { type Progress, paceLimit } from './pacing.js';
import { bySource, isOtherTopic, sourceOf } from './position.js';
import type { Problems } from './problems.js';
import { Wakeup } from './wakeup.js';
import type { Watch } from './watch.js';

export interface FetcherParts {
  access: KafkaAccess;
  connection: Connection;
  assignment: Assignment;
  applier: Applier;
  watch: Watch;
  reader: EntryReader;
  registry: SchemaRegistry | null;
  problems: Problems;
  topics: string[];
  acceptsLoss: boolean;
  engine: Pick<Engine, 'isFarBehind'>;
}

/** The broker answers sooner when a message comes. */
const IDLE_WAIT_MS = 500;
/** While a partition waits for a slower one. */
const PACED_WAIT_MS = 50;
const RETRY_MS = 100;
/** In entries. A compressed reply can hold far more of them than the applier should. */
const CHECK_ROOM_EVERY = 1000;
/** A smaller backlog is a live stream's hiccup, which waiting for a full batch would only lengthen. */
const CATCH_UP_LAG = 50_000;
/** Nobody deletes, recreates and refills a topic faster than this. */
const IDS_TRUSTED_MS = 100;

const progressOf = ({ time, end, offset }: Cursor): Progress => ({ time, lag: end - offset, movedAt: Date.now() });
const hasBacklog = ({ offset, end }: Cursor): boolean => offset < end;

/** Keeps one fetch under way at each broker, and reads the replies into the cursors. */
export class Fetcher {
  private readonly wakeup = new Wakeup();
  private readonly busyLeaders = new Set<number>();
  private readonly readAt = new Map<string, number>();
  private ids = { byTopic: new Map<string, string>(), askedAt: -Infinity };
  private stopped = false;

  constructor(private readonly parts: FetcherParts) {
    void this.run();
  }

  wake(): void {
    this.wakeup.wake();
  }

  /** A reply that is still to come is dropped. */
  stop(): void {
    this.stopped = true;
    this.wake();
  }

  private async run(): Promise<void> {
    const { assignment, applier, watch, problems } = this.parts;
    while (!this.stopped) {
      try {
        await assignment.place();
        problems.clear('place');
      } catch (error) {
        if (!this.stopped) problems.raise('place', error);
      }
      await applier.room();
      if (this.stopped) return;
      const cursors = assignment.running;
      const limit = paceLimit([...cursors.map(progressOf), ...watch.othersProgress()], Date.now());
      const due = this.parts.engine.isFarBehind ? [] : cursors.filter(({ time }) => (time ?? -Infinity) <= limit);
      const waitMs = due.length < cursors.length ? PACED_WAIT_MS : IDLE_WAIT_MS;
      if (due.length < cursors.length) {
        watch.refreshMarksSoon();
        // Other workers judge these partitions by their marks, and may be waiting for them in turn.
        if (!due.some(hasBacklog)) applier.notify(false);
      }
      for (const leader of new Set(due.map((cursor) => cursor.leader))) {
        if (!this.busyLeaders.has(leader)) void this.fetch(leader, due, waitMs);
      }
      await this.wakeup.wait(waitMs);
    }
  }

  private async fetch(leader: number, due: Cursor[], waitMs: number): Promise<void> {
    const { connection, assignment, applier, problems } = this.parts;
    // Those served longest ago come first, so that a full reply starves none.
    const readAt = ({ source }: Cursor): number => this.readAt.get(source) ?? 0;
    const cursors = due.filter((cursor) => cursor.leader === leader).sort((a, b) => readAt(a) - readAt(b));
    const positions = cursors.map(({ topic, partition, fetchOffset }) => ({ topic, partition, offset: fetchOffset }));
    const asked = bySource(cursors);
    this.busyLeaders.add(leader);
    try {
      const replies = await fetchFrom(connection, leader, positions, waitMs);
      const someBatch = replies.find(({ batches }) => batches.length > 0)?.batches[0];
      if (someBatch) await this.refreshIds();
      for (const reply of replies) await this.take(asked.get(sourceOf(reply)) as Cursor, reply);
      if (someBatch) {
        recycle(someBatch.bytes);
        applier.notify(cursors.reduce((lag, { offset, end }) => lag + end - offset, 0) > CATCH_UP_LAG);
      }
    } catch (error) {
      // Placing them again finds new leaders, and checks that the logs are still the same.
      for (const cursor of cursors.filter(({ retired }) => !retired && !this.stopped)) {
        assignment.rewind(cursor);
        problems.raise(cursor.source, error);
      }
    }
    if (cursors.some(({ retired }) => retired)) await sleep(RETRY_MS);
    this.busyLeaders.delete(leader);
    this.wake();
  }

  /** A fetch names its topic, so it would read on in a new topic of the same name. */
  private async refreshIds(): Promise<void> {
    const askedAt = performance.now();
    if (askedAt - this.ids.askedAt < IDS_TRUSTED_MS) return;
    this.ids = { byTopic: await currentTopicIds(this.parts.connection, this.parts.topics), askedAt };
  }

  private async take(cursor: Cursor, { error, end, batches }: Fetched): Promise<void> {
    const { access, assignment, applier, registry, acceptsLoss } = this.parts;
    if (cursor.retired) return;
    if (error && errorTypeOf(error) !== 'OFFSET_OUT_OF_RANGE') throw translate(access, error);
    if (batches.length > 0 && isOtherTopic(cursor.proof.topicId, this.ids.byTopic.get(cursor.topic))) {
      return assignment.rewind(cursor);
    }
    if (error || (batches.length > 0 && !cursor.continues(batches[0]))) return assignment.rewindTruncated(cursor);

    cursor.end = end;
    const reader = this.parts.reader.forSource(cursor.topic);
    let checkedWeight = -Infinity;
    for (const batch of batches) {
      while (cursor.offset < batch.nextOffset) {
        if (Math.abs(cursor.weight - checkedWeight) >= CHECK_ROOM_EVERY) {
          await applier.room();
          checkedWeight = cursor.weight;
        }
        if (cursor.retired || this.stopped) return;
        try {
          const needed = cursor.read(batch, reader, acceptsLoss, registry);
          if (needed !== null) await registry?.load(needed);
        } catch (obstacle) {
          // The cursor stays before the damaged batch, or the message whose schema cannot be had, and tries again.
          if (!cursor.retired && !this.stopped) assignment.stop(cursor.source, obstacle);
          return;
        }
      }
    }
    cursor.noteTime();
    if (batches.length > 0) this.readAt.set(cursor.source, performance.now());
    assignment.resume(cursor.source);
  }
}
