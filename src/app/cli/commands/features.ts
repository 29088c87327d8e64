import { utc } from '@date-fns/utc';
import { parseISO } from 'date-fns/parseISO';
import type { Engine } from '../../../engine/engine.js';
import { featureColumns, featureTable, refuseInexactTime } from '../../../engine/queries/feature-table.js';
import { foldSettings } from '../../../engine/settings.js';
import type { DateOrder } from '../../../input/config.js';
import { TimeReader } from '../../../input/mapping/times.js';
import { inputConfigOf, inputSettings } from '../../../input/settings.js';
import { storeSettings } from '../../../store/settings.js';
import { csvLine } from '../../../support/csv.js';
import { ChurnstreamError } from '../../../support/errors.js';
import { text } from '../../../support/settings/setting.js';
import { defineCommand } from '../command.js';
import { openOutput } from '../output.js';
import { replayForFeatures } from '../replay-in-memory.js';
import { withEngine } from '../stored.js';

/** Any spelling that a log may use. Unlike an event, it may lie in the future, if written in ISO form. */
function parseAsOf(written: string, dateOrder?: DateOrder): number {
  const time = new TimeReader(dateOrder).read('--as-of', written);
  if (typeof time === 'number') return time;
  const future = time.reason === 'future_timestamp' ? parseISO(written, { in: utc }).getTime() : NaN;
  if (Number.isNaN(future)) throw new ChurnstreamError('bad_setting', time.message);
  return future;
}

async function printTable(engine: Engine, asOf?: number): Promise<void> {
  const output = await openOutput();
  await output.write(csvLine(featureColumns(engine.context)));
  for await (const rows of featureTable(engine, asOf)) await output.write(rows.map(csvLine).join(''));
  await output.close();
}

export const featuresCommand = defineCommand({
  usage: 'features [file...]',
  summary: 'print a CSV row of features for each user, from logs or else from a store',
  details: `A file may also be a folder, or - for standard input.

Examples:
  churnstream features events.json --as-of 2018-11-01 > features.csv
  churnstream features --redis redis://127.0.0.1:6379 > features.csv`,
  settings: {
    asOf: { schema: text.optional(), argument: 'TIME', help: 'use only events before this time (default: the end)' },
    ...storeSettings,
    ...foldSettings,
    ...inputSettings,
  },
  async run(settings, paths) {
    const asOf = settings.asOf === undefined ? undefined : parseAsOf(settings.asOf, settings.dateOrder);
    if (paths.length > 0)
      return printTable(await replayForFeatures(paths, inputConfigOf(settings), settings, asOf), asOf);
    await withEngine(settings, { settings }, (engine) => {
      if (asOf !== undefined) refuseInexactTime(engine, asOf);
      return printTable(engine, asOf);
    });
  },
});
