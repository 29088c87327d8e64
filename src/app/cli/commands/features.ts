import { tz } from '@date-fns/tz';
import { parseISO } from 'date-fns/parseISO';
import type { Engine } from '../../../engine/engine.js';
import { configNotices } from '../../../engine/queries/config-notices.js';
import { featureColumns, featureTable, refuseInexactTime } from '../../../engine/queries/feature-table.js';
import { foldSettings } from '../../../engine/settings.js';
import { renewFindings } from '../../../engine/users/findings.js';
import type { InputConfig } from '../../../input/config.js';
import { TimeReader } from '../../../input/mapping/times.js';
import { inputConfigOf, inputSettings } from '../../../input/settings.js';
import { storeSettings } from '../../../store/settings.js';
import { csvLine } from '../../../support/csv.js';
import { ChurnstreamError } from '../../../support/errors.js';
import { text } from '../../../support/settings/setting.js';
import { defineCommand } from '../command.js';
import { note, openOutput } from '../output.js';
import { reportRead } from '../read-summary.js';
import { replayInMemory } from '../replay-in-memory.js';
import { withEngine } from '../stored.js';
import { waitingWarnings } from '../waiting.js';

/** Any spelling that a log may use. Unlike an event, it may lie in the future, if written in ISO form. */
function parseAsOf(
  written: string,
  { dateOrder, timeZone }: Partial<Pick<InputConfig, 'dateOrder' | 'timeZone'>>,
): number {
  const time = new TimeReader(dateOrder, timeZone).read('--as-of', written);
  if (typeof time === 'number') return time;
  const future = time.reason === 'future_timestamp' ? parseISO(written, { in: tz(timeZone ?? 'UTC') }).getTime() : NaN;
  if (Number.isNaN(future)) throw new ChurnstreamError('bad_setting', time.message);
  return future;
}

async function printTable(engine: Engine, asOf?: number): Promise<void> {
  const notices = await configNotices(engine.context);
  for (const warning of [...(await waitingWarnings(engine)), ...notices.map(({ text }) => text)])
    note(`Warning: ${warning}`);
  if (engine.context.rules.definitions.churnOn === 'silence')
    note(
      'The column churned tells only of cancellations. For silence, read days_since_last_event, or the labels of backtest --table.',
    );
  const output = await openOutput();
  await output.write(csvLine(featureColumns(engine.context)));
  for await (const rows of featureTable(engine, asOf)) await output.write(rows.map(csvLine).join(''));
  await output.close();
}

export const featuresCommand = defineCommand({
  usage: 'features [file...]',
  summary: 'print a CSV row of features for each user, from logs or else from a store',
  details: `A file may also be a folder, or - for standard input.

The column churned marks those who have already left, and their histories stop there. So for explore and train, use the
table of backtest --table, whose rows were measured before the outcome.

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
    const asOf = settings.asOf === undefined ? undefined : parseAsOf(settings.asOf, settings);
    if (paths.length > 0) {
      const { engine, summary } = await replayInMemory(paths, inputConfigOf(settings), settings, { before: asOf });
      reportRead(summary);
      await renewFindings(engine.context);
      return printTable(engine, asOf);
    }
    await withEngine(settings, { settings }, async (engine) => {
      if (asOf !== undefined) await refuseInexactTime(engine, asOf);
      return printTable(engine, asOf);
    });
  },
});
