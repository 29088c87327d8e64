import { vi } from 'vitest';
import { loadCommands } from '../../src/app/cli/command-list.js';
import { buildProgram } from '../../src/app/cli/program.js';
import { ChurnstreamError } from '../../src/support/errors.js';
import type { CliResult } from './cli.js';

/**
 * Like `runCli`, without the second or more that a new process takes to load and optimise the code. Run one at a time, and
 * only commands that end by themselves and need no standard input.
 */
export async function runInProcess(args: string[]): Promise<CliResult> {
  const result = { code: 0, stdout: '', stderr: '' };
  const spies = (['stdout', 'stderr'] as const).map((name) =>
    vi.spyOn(process[name], 'write').mockImplementation((text) => {
      result[name] += text;
      return true;
    }),
  );
  try {
    await buildProgram(await loadCommands(args[0])).parseAsync(args, { from: 'user' });
    return result;
  } catch (error) {
    if (!(error instanceof ChurnstreamError)) throw error;
    return { ...result, code: 1, stderr: `${result.stderr}churnstream: ${error.message}\n` };
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
}
