import { setTimeout as sleep } from 'node:timers/promises';
import type { Definitions } from '../core/business/definitions.js';
import { Change, CONTROL, type Store } from '../store/store.js';
import { type Logger, silentLogger } from '../support/logger.js';
import { resolveSettings } from '../support/settings/resolve.js';
import { DAY_MS, dayOf, MINUTE_MS } from '../support/time.js';
import { applyBatches } from './apply/apply.js';
import type { Batch, BatchResult } from './apply/batch.js';
import { forgetReceipts, type Submission, submit } from './apply/submit.js';
import { type Context, createContext, type Observer } from './context.js';
import { closeDays } from './days/close-days.js';
import { forgetOldDays } from './days/forget.js';
import { eraseUser } from './erasure/erase.js';
import { ModelRegistry } from './models/registry.js';
import { DeadLetters } from './records/dead-letters.js';
import { claimIdentity, readIdentity } from './records/identity.js';
import type { Destination } from './records/messages.js';
import { Outbox } from './records/outbox.js';
import { type EngineSettings, engineSettings } from './settings.js';
import { ShardTurns } from './shard-turns.js';
import { type Clock, mayMoveClock, moveClock, readClock, readingOf, readStoredClock } from './time/clock.js';
import { type Mark, readMarks } from './time/marks.js';
import { publishClosedSessions } from './users/closed-sessions.js';

export interface EngineOptions {
  /** Left out, the store must already hold state, and the engine takes the definitions and horizon from there. */
  definitions?: Definitions;
  /** Resolved values; those left out take their defaults. */
  settings?: Partial<EngineSettings>;
  logger?: Logger;
  observer?: Observer;
  /** The outputs for which messages are queued. */
  destinations?: Destination[];
  /** False skips observing and learning, for a replay that only wants features. */
  learning?: boolean;
  /** For a replay on the memory store, whose rankings and session total nobody reads. They are not kept up. */
  throwaway?: boolean;
  /** From `turnsMemory`, for engines on several threads of one process. */
  turns?: SharedArrayBuffer;
  wallTime?: () => number;
}

/** Where a Kafka partition's messages lie. It has none if the two are equal. */
export interface PartitionExtent {
  source: string;
  start: number;
  end: number;
}

const LEASE_POLL_MS = 200;

/** The pipeline on one store. Any number of engines, in any number of processes, may share a store. */
export class Engine {
  readonly models: ModelRegistry;
  readonly deadLetters: DeadLetters;
  readonly outbox: Outbox;
  /** As of the last `refresh`, or the last time this engine moved it. */
  clock: Clock | null = null;
  private receiptsForgottenAt = 0;

  private constructor(
    readonly context: Context,
    private readonly learning: boolean,
  ) {
    this.models = new ModelRegistry(context);
    this.deadLetters = new DeadLetters(context.store, context.shards);
    this.outbox = new Outbox(context.store, context.shards);
  }

  /** The caller keeps the store, and closes it. */
  static async open(store: Store, options: EngineOptions = {}): Promise<Engine> {
    const { definitions, logger = silentLogger, observer = {}, throwaway = false, wallTime = Date.now } = options;
    const settings = { ...resolveSettings(engineSettings), ...options.settings };
    const { shards, horizon: horizonDays, useGender } = settings;
    const identity = await (definitions
      ? claimIdentity(store, { definitions, shards, horizonDays, useGender })
      : readIdentity(store));
    const destinations = new Set(options.destinations);
    const turns = new ShardTurns(options.turns);
    const context = createContext(store, identity, {
      settings,
      logger,
      observer,
      destinations,
      throwaway,
      turns,
      wallTime,
    });
    const engine = new Engine(context, options.learning ?? true);
    await engine.refresh();
    return engine;
  }

  /** Picks up the clock and models that other workers have stored. */
  async refresh(): Promise<void> {
    await Promise.all([this.refreshClock(), this.context.scorers.refresh()]);
  }

  private async refreshClock(): Promise<void> {
    this.clock = await readClock(this.context.store);
  }

  /** Safe to repeat after any failure. Throws `PositionGapError` if the store has lost earlier batches. */
  apply(batches: Batch[]): Promise<BatchResult> {
    return applyBatches(this.context, batches);
  }

  submit(submission: Submission): Promise<BatchResult> {
    return submit(this.context, submission);
  }

  /** Profiles are only rolled up as days close, so a source should wait while closing is this far behind. */
  get isFarBehind(): boolean {
    const { scorers, retainedDays } = this.context;
    return dayOf(this.clock?.complete ?? 0) - (scorers.current.scoring.day ?? Infinity) > retainedDays;
  }

  /** Where to resume each source. */
  marks(sources: string[]): Promise<Mark[]> {
    return readMarks(this.context.store, this.context.shards, sources);
  }

  erase(userId: string): Promise<boolean> {
    return eraseUser(this.context, userId);
  }

  /** For a replay in time order: every event before `time` has been applied. Returns once the days before it are closed. */
  async advanceTo(time: number): Promise<void> {
    const dayBefore = this.clock && dayOf(this.clock.complete);
    const now = Math.min(time, this.context.wallTime());
    const { store } = this.context;
    while (!(await moveClock(store, await readStoredClock(store), { now, complete: now, followsWall: false })));
    await this.refreshClock();
    if (this.learning) await this.waitForClose();
    else if (dayBefore !== null) await forgetOldDays(this.context, dayBefore, dayOf(now));
  }

  /**
   * For a stream: moves the clock to where the sources have got. A worker that reads Kafka passes every partition
   * of its topics, not only its own, and does not call this while it cannot reach Kafka.
   */
  async tick(partitions?: PartitionExtent[]): Promise<void> {
    const { store, identity, settings, wallTime } = this.context;
    const [stored, marks, submitted, mayMove] = await Promise.all([
      readStoredClock(store),
      this.marks(partitions?.map(({ source }) => source) ?? []),
      this.context.submittedTime.read(),
      mayMoveClock(store, partitions !== undefined, wallTime()),
      // Sets the store up again if it has come back empty.
      claimIdentity(store, identity),
    ]);
    const sources = (partitions ?? []).map(({ start, end }, i) => ({
      time: marks[i].time,
      backlog: end > Math.max(start, marks[i].offset),
      ordered: true,
    }));
    const reading =
      mayMove &&
      readingOf([...sources, { time: submitted, backlog: false, ordered: false }], stored.value, settings, wallTime());
    if (reading) await moveClock(store, stored, reading);
    await this.refreshClock();
  }

  /** Closes the sessions and days that the clock has passed. Returns false if another worker is at it. */
  async closeDue(signal?: AbortSignal): Promise<boolean> {
    await publishClosedSessions(this.context);
    const done = await closeDays(this.context, signal);
    await this.refresh();
    return done;
  }

  /** As `closeDue`, but waits for another worker that is at it, and takes over if that one dies. */
  async waitForClose(): Promise<void> {
    while (!(await this.closeDue())) await sleep(LEASE_POLL_MS);
  }

  /** Drops what has outlived its retention. */
  async tidy(): Promise<void> {
    const { settings, wallTime } = this.context;
    await this.deadLetters.trim(wallTime() - settings.deadLetterRetention * DAY_MS, settings.deadLetterLimit);
    if (wallTime() - this.receiptsForgottenAt < 30 * MINUTE_MS) return;
    await forgetReceipts(this.context);
    this.receiptsForgottenAt = wallTime();
  }

  /** A source's own small record, such as which parts of a file it has read. */
  async readNote(key: string): Promise<string | null> {
    const [bytes] = await this.context.store.read(CONTROL, 'notes', [key]);
    return bytes && JSON.parse(bytes.toString());
  }

  /** Returns false, writing nothing, if the note is no longer `expected`. */
  writeNote(key: string, expected: string | null, value: string): Promise<boolean> {
    const quoted = (text: string): Buffer => Buffer.from(JSON.stringify(text));
    const change = new Change().expect('notes', key, expected === null ? null : quoted(expected));
    return this.context.store.commit(CONTROL, change.put('notes', key, quoted(value)));
  }
}
