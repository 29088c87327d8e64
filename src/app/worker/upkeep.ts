import { setTimeout as sleep } from 'node:timers/promises';
import type { Engine } from '../../engine/engine.js';
import type { Timing } from '../../engine/queries/pipeline-status.js';
import type { PartitionExtent } from '../../engine/time/timekeeper.js';
import { ChurnstreamError } from '../../support/errors.js';
import { dayOf, SECOND_MS } from '../../support/time.js';

const TICK_MS = SECOND_MS;
const MIN_PAUSE_MS = 50;
/** Even with nothing new, look for work that a dead worker left, and for events that came for closed days. */
const RECHECK_MS = 10 * SECOND_MS;

export interface UpkeepHooks {
  /** Null leaves the clock alone, as while Kafka cannot be asked. */
  partitions?(): Promise<PartitionExtent[] | null>;
  /** False leaves closing and tidying to another thread. */
  closes?: boolean;
  onTick?(problem: string | null): void;
  onTiming?(timing: Timing): void;
}

/** Moves the clock, closes what is due and tidies up, for as long as a stream runs. It outlasts a store that is away. */
export class Upkeep {
  private readonly problems = new Map<string, string>([['tick', 'Starting']]);
  private readonly stopping = new AbortController();
  private readonly ticking: Promise<void>;
  private closing: Promise<void> | null = null;
  private closedFor = '';
  private checkedAt = -Infinity;
  private woken = false;
  private endPause = (): void => {};

  constructor(
    private readonly engine: Engine,
    private readonly hooks: UpkeepHooks = {},
  ) {
    this.ticking = this.run();
  }

  private get problem(): string | null {
    return this.problems.values().next().value ?? null;
  }

  wake(): void {
    this.woken = true;
    this.endPause();
  }

  /** A day that is being closed is left at a safe point, for the next worker to finish. */
  async stop(): Promise<void> {
    this.stopping.abort();
    this.endPause();
    await this.ticking;
    await this.closing;
  }

  private async run(): Promise<void> {
    while (!this.stopping.signal.aborted) {
      this.woken = false;
      await this.attempt('tick', () => this.tick());
      this.hooks.onTick?.(this.problem);
      await sleep(MIN_PAUSE_MS);
      if (this.woken || this.stopping.signal.aborted) continue;
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, TICK_MS - MIN_PAUSE_MS);
        this.endPause = () => {
          clearTimeout(timer);
          resolve();
        };
      });
    }
  }

  private async tick(): Promise<void> {
    const { engine } = this;
    await engine.refresh();
    const partitions = await this.hooks.partitions?.();
    if (partitions !== null) await engine.tick(partitions);
    if (this.hooks.closes === false) return;
    // An attempt that has lasted a whole tick has got past whatever stopped the last one.
    if (this.closing) this.problems.delete('close');
    // Not awaited: closing a day can take minutes, and the clock and the status must go on meanwhile.
    this.closing ??= this.attempt('close', () => this.close()).finally(() => {
      this.closing = null;
    });
  }

  private async close(): Promise<void> {
    const { engine } = this;
    const { scorers } = engine.context;
    const { day, revision } = scorers.current.scoring;
    const complete = engine.clock?.complete;
    const startedAt = performance.now();
    const recheck = startedAt - this.checkedAt > RECHECK_MS || this.problems.has('close');
    if (!recheck && this.closedFor === `${complete}/${revision}`) return;
    if (await engine.closeDue({ signal: this.stopping.signal, review: recheck }))
      this.closedFor = `${complete}/${revision}`;
    if (scorers.current.scoring.day !== day && scorers.current.scoring.day === dayOf(complete ?? 0)) {
      this.hooks.onTiming?.({ work: 'close', seconds: (performance.now() - startedAt) / SECOND_MS });
      this.wake();
    }
    if (!recheck) return;
    await engine.tidy();
    this.checkedAt = performance.now();
  }

  /** Anything but a `ChurnstreamError` is a bug, and ends the process rather than leave it half alive. */
  private async attempt(step: string, work: () => Promise<void>): Promise<void> {
    const { logger } = this.engine.context;
    const before = this.problems.get(step);
    try {
      await work();
      this.problems.delete(step);
      if (before !== undefined && before !== 'Starting' && !this.problem) logger.info({}, 'The store is working again');
    } catch (error) {
      if (!(error instanceof ChurnstreamError)) throw error;
      if (![...this.problems.values()].includes(error.message)) logger.error({ code: error.code }, error.message);
      this.problems.set(step, error.message);
    }
  }
}
