import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { resolve, sep } from 'node:path';
import { fileSettings } from '../../../input/file-settings.js';
import { inputSettings } from '../../../input/settings.js';
import { ChurnstreamError, messageOf } from '../../../support/errors.js';
import { integer, text } from '../../../support/settings/setting.js';
import { defineCommand } from '../command.js';
import { checkDestinations } from '../destinations.js';
import { note, writeOutput } from '../output.js';

const shellWord = (word: string): string =>
  /^[\w./:@%+=,-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

function cannotWrite(path: string, cause: string): never {
  throw new ChurnstreamError('bad_setting', `Cannot write ${path}: ${cause}`);
}

export const initCommand = defineCommand({
  usage: 'init <file...>',
  summary: 'look at logs and tables, and write a commented starting config',
  details: `A file may also be a folder, or - for standard input.

It recognises vendors' exports, and otherwise guesses fields, churn events, counters and attributes from English names
and from values. Where nothing looks like cancelling, it writes churnOn: silence. It does not guess a horizon, a renewal
grace or ratios. Read its comments, and above all check what it takes for churn.

Example: churnstream init exports/ --out app.yaml`,
  settings: {
    out: { schema: text, argument: 'FILE', default: '-', help: 'a new file to write; - is standard output' },
    sampleRecords: {
      schema: integer(1),
      argument: 'N',
      default: 2_000_000,
      help: 'after this many records of one shape, read only the start of each file',
    },
    dateOrder: inputSettings.dateOrder,
    ...fileSettings,
  },
  async run({ out, ...options }, paths) {
    const toFile = out !== '-';
    if (toFile && existsSync(out)) cannotWrite(out, 'it exists, and init never overwrites. Remove it or name another');
    checkDestinations([out], []);
    const { startingConfig } = await import('../../../input/init/starting-config.js');
    const { yaml, doubts } = await startingConfig(paths, options);
    if (toFile) await writeFile(out, yaml, { flag: 'wx' }).catch((error) => cannotWrite(out, messageOf(error)));
    else await writeOutput(out, yaml);
    if (toFile && paths.some((path) => resolve(out).startsWith(resolve(path) + sep))) {
      doubts.push(`Move ${out} out of the folder of data, or it will be read as data too.`);
    }
    note(
      toFile
        ? `Wrote ${out}. Its settings are guesses: read the comments.`
        : 'These settings are guesses: read the comments.',
    );
    for (const doubt of doubts) note(`- ${doubt}`);
    const check = ['churnstream', 'check', ...paths, '--config', toFile ? out : 'churnstream.yaml'].map(shellWord);
    note(`Next${toFile ? '' : ', with the config saved as churnstream.yaml'}: ${check.join(' ')}`);
  },
});
