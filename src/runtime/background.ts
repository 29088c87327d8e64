import { Worker } from 'node:worker_threads';
import type { Engine } from '../pipeline/engine.js';
import type { PipelineLink, PipelineStatus, Timing } from '../pipeline/status.js';
import type { ServeSettings } from './settings.js';

export type ToThread = 'wake' | 'stop';
/** `stateKey` changes with the clock and the models. */
export type FromThread = { status: PipelineStatus; stateKey: string } | { timing: Timing };

const WAKE_PAUSE_MS = 20;

/** Runs the heavy work on a second thread, so that a large batch or the closing of a day never delays a request. */
export class Background implements PipelineLink {
  /** Rejects if the thread fails. */
  readonly ended: Promise<void>;
  private readonly thread: Worker;
  private readonly listeners: ((timing: Timing) => void)[] = [];
  private current: PipelineStatus = { ready: false, problem: 'Starting', partitions: null };
  private stateKey = '';
  private stopping = false;
  private wakeTimer: NodeJS.Timeout | null = null;

  constructor(
    settings: ServeSettings,
    private readonly engine: Engine,
  ) {
    this.thread = new Worker(new URL('./background-thread.js', import.meta.url), { workerData: settings });
    this.thread.on('message', (message: FromThread) => this.receive(message));
    this.ended = new Promise((resolve, reject) => {
      this.thread.on('error', reject).on('exit', () => resolve());
    });
  }

  private receive(message: FromThread): void {
    if ('timing' in message) {
      for (const listener of this.listeners) listener(message.timing);
      return;
    }
    this.current = message.status;
    if (message.stateKey === this.stateKey || this.stopping) return;
    this.stateKey = message.stateKey;
    this.engine.refresh().catch(() => {
      // The thread reports a store that is away. Try again at its next tick.
      this.stateKey = '';
    });
  }

  status(): PipelineStatus {
    return this.stopping ? { ...this.current, ready: false, problem: 'Stopping' } : this.current;
  }

  wake(): void {
    this.wakeTimer ??= setTimeout(() => {
      this.wakeTimer = null;
      this.thread.postMessage('wake' satisfies ToThread);
    }, WAKE_PAUSE_MS);
  }

  onTiming(listener: (timing: Timing) => void): void {
    this.listeners.push(listener);
  }

  /** Lets the thread drain. Ending it early loses nothing, since every step of its work is safe to repeat. */
  async stop(patienceMs: number): Promise<void> {
    this.stopping = true;
    this.thread.postMessage('stop' satisfies ToThread);
    const timer = setTimeout(() => this.thread.terminate(), patienceMs);
    await this.ended.catch(() => {});
    clearTimeout(timer);
  }
}
