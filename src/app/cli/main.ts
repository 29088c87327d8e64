import { setFlagsFromString } from 'node:v8';
import { ChurnstreamError } from '../../support/errors.js';
import { loadCommands } from './command-list.js';
import { note } from './output.js';
import { buildProgram } from './program.js';

// V8 would sometimes guess that events and decoded profiles live long, and allocate them where they are slow to free.
setFlagsFromString('--no-allocation-site-pretenuring');

// A reader such as `head` may leave early, which is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') note(`churnstream: cannot write to standard output: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? 0 : 1);
});

try {
  await buildProgram(await loadCommands(process.argv[2])).parseAsync();
} catch (error) {
  if (!(error instanceof ChurnstreamError)) throw error;
  note(`churnstream: ${error.message}`);
  process.exitCode = 1;
}
