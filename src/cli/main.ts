#!/usr/bin/env node
import { readdirSync } from 'node:fs';
import { ChurnstreamError } from '../common/errors.js';
import type { CommandDefinition } from './command.js';
import { note } from './output.js';
import { buildProgram } from './program.js';

// A reader such as `head` may leave early, which is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') note(`churnstream: cannot write to standard output: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? 0 : 1);
});

async function loadCommands(): Promise<CommandDefinition[]> {
  const files = readdirSync(new URL('./commands', import.meta.url));
  const modules = await Promise.allSettled(files.map((file) => import(`./commands/${file}`)));
  return modules.flatMap((module, index) => {
    if (module.status === 'fulfilled') return Object.values<CommandDefinition>(module.value);
    if (process.argv.includes(files[index].replace(/\..s$/, ''))) throw module.reason;
    return [];
  });
}

try {
  await buildProgram(await loadCommands()).parseAsync();
} catch (error) {
  if (!(error instanceof ChurnstreamError)) throw error;
  note(`churnstream: ${error.message}`);
  process.exitCode = 1;
}
