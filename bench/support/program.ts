import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import type { Writable } from 'node:stream';
import { SECOND_MS } from '../../src/support/time.js';

const TICKS_PER_SECOND = 100;
const KEPT_ERROR_CHARS = 4000;

/** User and system time from two neighbouring fields of /proc/PID/stat, so these benchmarks need Linux. */
function statSeconds(pid: number | 'self', field: number): number {
  const afterName = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(afterName[field - 3]) + Number(afterName[field - 2])) / TICKS_PER_SECOND;
}

const endedChildrenCpuSeconds = (): number => statSeconds('self', 16);

export const secondsSince = (startedAt: number): number => (performance.now() - startedAt) / SECOND_MS;

const running = new Set<ChildProcessWithoutNullStreams>();
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL');
});
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

/** A child process that does not outlive the benchmark. */
export class Program {
  readonly stdin: Writable;
  /** The end of what it wrote to standard error. */
  stderr = '';
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly lines: AsyncIterator<string>;
  private readonly closed: Promise<unknown>;

  constructor(private readonly command: string[]) {
    const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('CHURNSTREAM_')));
    const child = spawn(command[0], command.slice(1), { env });
    const remember = (text: string): void => {
      this.stderr = (this.stderr + text).slice(-KEPT_ERROR_CHARS);
    };
    running.add(child);
    child.on('error', ({ message }) => remember(message));
    child.stderr.setEncoding('utf8').on('data', remember);
    this.child = child;
    this.stdin = child.stdin.on('error', () => {});
    this.lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
    this.closed = new Promise((resolve) => child.on('close', resolve)).then(() => running.delete(child));
  }

  get hasEnded(): boolean {
    return !running.has(this.child);
  }

  /** Of all its threads so far. */
  get cpuSeconds(): number {
    return statSeconds(this.child.pid as number, 14);
  }

  /** The kernel's high-water mark, or 0 once it has ended. */
  get peakRssBytes(): number {
    if (this.child.exitCode !== null || this.child.signalCode !== null) return 0;
    return 1024 * Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${this.child.pid}/status`, 'utf8'))?.[1] ?? 0);
  }

  failure(stdout = ''): Error {
    const { exitCode, signalCode } = this.child;
    return new Error(`${this.command.join(' ')} ended with ${signalCode ?? exitCode}:\n${stdout}\n${this.stderr}`);
  }

  async nextLine(): Promise<string> {
    const { done, value } = await this.lines.next();
    if (!done) return value;
    await this.closed;
    throw this.failure();
  }

  /** Waits for it to succeed, and returns the rest of its output. */
  async finish(): Promise<string> {
    const lines: string[] = [];
    for (let next = await this.lines.next(); !next.done; next = await this.lines.next()) lines.push(next.value);
    await this.closed;
    if (this.child.exitCode !== 0) throw this.failure(lines.join('\n').slice(-KEPT_ERROR_CHARS));
    return lines.join('\n');
  }

  async stop(): Promise<void> {
    this.child.kill('SIGTERM');
    await this.closed;
  }
}

/** Times a whole process, start-up included. No other child may end meanwhile. */
export async function timeProgram(command: string[]) {
  const [startedAt, cpuBefore] = [performance.now(), endedChildrenCpuSeconds()];
  const program = new Program(command);
  const stdout = await program.finish();
  const [seconds, cpuSeconds] = [secondsSince(startedAt), endedChildrenCpuSeconds() - cpuBefore];
  return { seconds, cpuSeconds, stdout, stderr: program.stderr };
}
