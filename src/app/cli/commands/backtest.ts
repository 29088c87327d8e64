import { scoringSettings } from '../../../engine/settings.js';
import { inputConfigOf, inputSettings } from '../../../input/settings.js';
import { ChurnstreamError } from '../../../support/errors.js';
import { fileSetting, onOff } from '../../../support/settings/setting.js';
import { defineCommand } from '../command.js';
import { checkDestinations } from '../destinations.js';
import { note, type Output, openOutput, print, printJson, progressReporter, writeOutput } from '../output.js';
import { reportRead } from '../read-summary.js';
import { waitingWarnings } from '../waiting.js';

/** Opens at the first write, so that a log which cannot be read leaves an earlier result as it was. */
function lateOutput(path: string): Output {
  let output: Output | undefined;
  return {
    async write(line) {
      output ??= await openOutput(path);
      await output.write(line);
    },
    close: async () => output?.close(),
  };
}

export const backtestCommand = defineCommand({
  usage: 'backtest <file...>',
  summary: 'replay logs through the live pipeline, and report how its risks would have done',
  details: `A file may also be a folder, or - for standard input. Nothing is stored.

Examples:
  churnstream backtest events.json --whole-history --report backtest.html
  churnstream backtest events.json --predictions risks.csv --table training.csv --save model.json`,
  settings: {
    predictions: fileSetting('write each prediction as a CSV row'),
    table: fileSetting('write the point-in-time training table as CSV'),
    save: fileSetting('write the final model, to import later'),
    report: fileSetting('write an HTML report, with retention curves and churn by behaviour'),
    wholeHistory: { schema: onOff, default: false, help: 'also score whole histories, as published studies do' },
    json: { schema: onOff, default: false, help: 'print the results as JSON' },
    ...scoringSettings,
    ...inputSettings,
  },
  async run(settings, paths) {
    const [{ runBacktest }, { textReport }, { replayFiles }] = await Promise.all([
      import('../../../analysis/backtest/backtest.js'),
      import('../../../analysis/backtest/text-report.js'),
      import('../../../input/files/replay.js'),
    ]);
    const destinations = [settings.predictions, settings.table, settings.save, settings.report];
    checkDestinations(destinations, paths);
    const onStdout = destinations.filter((path) => path === '-').length;
    if (onStdout + Number(settings.json) > 1) {
      throw new ChurnstreamError(
        'bad_setting',
        'Only one result can go to standard output. Name a file for the others.',
      );
    }
    const config = inputConfigOf(settings);
    const [predictions, table] = [settings.predictions, settings.table].map((path) =>
      path ? lateOutput(path) : undefined,
    );
    const { result, engine, retention } = await runBacktest(
      { definitions: config.definitions, settings, wholeHistory: settings.wholeHistory, predictions, table },
      async (target) => {
        const summary = await replayFiles(paths, config, target, { onProgress: progressReporter() });
        reportRead(summary, await waitingWarnings(target));
      },
    );
    await Promise.all([predictions?.close(), table?.close()]);
    if (settings.report) {
      const { htmlReport } = await import('../../../analysis/backtest/html-report.js');
      await writeOutput(settings.report, await htmlReport(result, retention));
    }
    if (onStdout > 0) note(textReport(result));
    else await (settings.json ? printJson(result) : print(textReport(result)));
    if (!settings.save) return;
    if (!engine.context.scorers.current.models.churn) {
      throw new ChurnstreamError(
        'bad_input',
        `${settings.save} was not written: the log is too small to learn a model from.`,
      );
    }
    await writeOutput(settings.save, `${JSON.stringify(await engine.models.export())}\n`);
  },
});
