import { join, resolve } from 'node:path';

/** The build under test. */
export interface Product {
  build: string;
  /** A folder for CPU profiles: one for each thread of each process. */
  profile?: string;
}

export function commandOf({ build, profile }: Product, name: string, ...args: string[]): string[] {
  const profiling = profile === undefined ? [] : ['--cpu-prof', `--cpu-prof-dir=${resolve(profile, name)}`];
  return [process.execPath, ...profiling, join(build, 'cli', 'main.js'), name, ...args];
}

/** The counts with which a command that read a log ends. */
export function countsIn(stderr: string): { read: number; applied: number } {
  const [, read, applied] = /([\d,]+) read: ([\d,]+) applied/.exec(stderr) ?? [];
  if (!read) throw new Error(`The command did not say how much it read:\n${stderr}`);
  return { read: Number(read.replaceAll(',', '')), applied: Number(applied.replaceAll(',', '')) };
}
