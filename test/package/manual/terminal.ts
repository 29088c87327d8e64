import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempDir } from '../../support/files.js';
import { read } from './pages.js';

export interface Job {
  /** Standard output and error so far. */
  output(): string;
  hasEnded(): boolean;
  exitCode: Promise<number | null>;
  stop(): Promise<void>;
}

/** Runs scripts in one folder. A failed command or an HTTP error ends a script, and exports reach the next one. */
export class Terminal {
  private readonly scratch = tempDir();
  private readonly exported = join(this.scratch, 'exported');
  private readonly jobs: Job[] = [];

  constructor(
    private readonly cwd: string,
    private readonly env: NodeJS.ProcessEnv,
  ) {
    writeFileSync(this.exported, '');
  }

  /** `last` takes the shell's place, so that the job has ended only when that command has. */
  start(script: string, last = 'true'): Job {
    const lines = [
      `source ${this.exported}`,
      'set -euo pipefail',
      'curl() { command curl --fail --silent --show-error "$@"; }',
      script,
      `export -p > ${this.exported}`,
      `exec env ${last}`,
    ];
    // A file, because a pipe would stay open for as long as a command that the script left in the background.
    const log = join(this.scratch, `${this.jobs.length}.log`);
    const file = openSync(log, 'a');
    const { cwd, env } = this;
    const shell = spawn('bash', ['-c', lines.join('\n')], { cwd, env, detached: true, stdio: ['ignore', file, file] });
    closeSync(file);
    const exitCode = once(shell, 'exit').then(([code]) => code);
    const job = {
      output: () => read(log),
      hasEnded: () => (shell.exitCode ?? shell.signalCode) !== null,
      exitCode,
      async stop() {
        endGroupOf(shell);
        await exitCode;
      },
    };
    this.jobs.push(job);
    return job;
  }

  async run(script: string): Promise<string> {
    const job = this.start(script);
    const code = await job.exitCode;
    if (code !== 0) throw new Error(`Exit code ${code} from:\n${script}\n${job.output()}`);
    return job.output();
  }

  async close(): Promise<void> {
    await Promise.all(this.jobs.map((job) => job.stop()));
  }
}

function endGroupOf({ pid }: ChildProcess): void {
  try {
    process.kill(-(pid as number), 'SIGTERM');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
}
