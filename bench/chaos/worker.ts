import { type Child, type Host, waitUntil } from '../../scripts/services/host.js';
import { within } from '../../src/kafka/within.js';
import { SECOND_MS } from '../../src/support/time.js';

/** What Kubernetes allows after SIGTERM. */
const DRAIN_MS = 30 * SECOND_MS;
const REPLY_MS = 20 * SECOND_MS;

/** One `churnstream serve`, through all its restarts, with one log. */
export class Worker {
  /** The exit code of each end that nobody asked for, and of each that SIGTERM did. */
  readonly crashes: (number | null)[] = [];
  readonly drains: (number | null | 'no exit')[] = [];
  private child: Child | null = null;

  constructor(
    private readonly host: Host,
    private readonly command: string[],
    private readonly port: number,
    private readonly logPath: string,
  ) {}

  /** Starts it if it is not running, as a supervisor would. */
  start(): void {
    if (this.child) return;
    const serve = [...this.command, '--port', `${this.port}`];
    const child = this.host.spawn(['sh', '-c', 'exec "$@" >>"$0" 2>&1', this.logPath, ...serve]);
    this.child = child;
    void child.finished.then(({ code }) => {
      if (this.child !== child) return;
      this.child = null;
      this.crashes.push(code);
    });
  }

  ready(): Promise<void> {
    return waitUntil(`the worker that logs to ${this.logPath}`, async () => {
      this.start();
      return this.get('/readyz').then(() => true);
    });
  }

  async get<Reply>(path: string): Promise<Reply> {
    const reply = await fetch(`http://127.0.0.1:${this.port}${path}`, { signal: AbortSignal.timeout(REPLY_MS) });
    if (!reply.ok) throw new Error(`${path} gave ${reply.status}: ${await reply.text()}`);
    return reply.json() as Promise<Reply>;
  }

  async signal(name: 'SIGSTOP' | 'SIGCONT'): Promise<void> {
    await this.child?.signal(name);
  }

  async kill(): Promise<void> {
    const child = this.release();
    await child?.signal('SIGKILL');
    await child?.finished;
  }

  async terminate(): Promise<void> {
    const child = this.release();
    if (!child) return;
    await child.signal('SIGTERM');
    const finished = await within(DRAIN_MS, child.finished).catch(() => null);
    this.drains.push(finished ? finished.code : 'no exit');
    await child.signal('SIGKILL');
    await child.finished;
  }

  private release(): Child | null {
    const { child } = this;
    this.child = null;
    return child;
  }
}
