import { type ChildProcess, spawn } from 'node:child_process';
import { join } from 'node:path';
import { SHORT_RUN_FLAGS } from '../../scripts/short-run-flags.js';

export interface CliOptions {
  input?: string | Buffer;
  env?: Record<string, string>;
  cwd?: string;
  nodeFlags?: string[];
}

export interface CliResult {
  code: number | null;
  stdout: string;
  stderr: string;
}

export const cliPath = () => join(process.env.TEST_BUILD as string, 'cli', 'main.js');

/** Starts the command. `output` fills as it runs, and `done` settles when it has exited. */
export function startCli(args: string[], options: CliOptions = {}) {
  const nodeFlags = [...SHORT_RUN_FLAGS, ...(options.nodeFlags ?? [])];
  const child: ChildProcess = spawn(process.execPath, [...nodeFlags, cliPath(), ...args], {
    env: { ...process.env, ...options.env },
    cwd: options.cwd,
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name]?.setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  child.stdin?.on('error', () => {}).end(options.input);
  const done = new Promise<CliResult>((resolve) => child.on('close', (code) => resolve({ code, ...output })));
  return { child, output, done };
}

export const runCli = (args: string[], options: CliOptions = {}) => startCli(args, options).done;
