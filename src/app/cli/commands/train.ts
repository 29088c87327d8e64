import { remarkLines } from '../../../analysis/workbench/present/figures.js';
import { trainOutputSettings, trainSettings } from '../../../analysis/workbench/settings.js';
import { formatCount } from '../../../support/format.js';
import { defineCommand } from '../command.js';
import { checkDestinations } from '../destinations.js';
import { note, print, printJson, progressReporter, warn, writeOutput } from '../output.js';

export const trainCommand = defineCommand({
  usage: 'train <table>',
  summary: 'fit churn models to a table and evaluate them',
  details:
    'Settings, thresholds and the winner are chosen by cross-validation on the training rows. ' +
    'To predict from a log, train on the table of backtest --table. The output of features shows leavers after they left.\n\n' +
    'Example: churnstream train users.csv --label churn --model boost --save model.json --report models.html',
  settings: { ...trainSettings, ...trainOutputSettings },
  async run(settings, [path]) {
    const { predictions, save, report: reportPath } = settings;
    checkDestinations([predictions, save, reportPath], [path, settings.test]);
    const { readFrame } = await import('../../../analysis/workbench/data/frame.js');
    const { prepare } = await import('../../../analysis/workbench/training/prepare.js');
    const { compareModels, durationNotes } = await import('../../../analysis/workbench/training/compare.js');
    const { predictionsCsv } = await import('../../../analysis/workbench/predictions.js');
    const { trainText } = await import('../../../analysis/workbench/present/train-text.js');
    const { trainPage } = await import('../../../analysis/workbench/present/train-page.js');

    const progress = progressReporter();
    // In a function of its own, so that the table's cells are freed before training.
    const readAndPrepare = async () => {
      const table = await readFrame(path, settings, warn);
      progress(() => `Read ${formatCount(table.lines.length)} rows; checking the columns`);
      return prepare(table, settings.test ? await readFrame(settings.test, settings, warn) : null, settings);
    };
    const prepared = await readAndPrepare();
    for (const line of [...remarkLines(prepared), ...durationNotes(prepared, settings)]) note(line);
    const { report, saved, risks } = compareModels(prepared, settings, progress);

    if (predictions) await writeOutput(predictions, predictionsCsv(saved, prepared.test.frame, risks, !settings.test));
    if (save) await writeOutput(save, `${JSON.stringify(saved)}\n`);
    if (reportPath) await writeOutput(reportPath, await trainPage(report));
    if ([predictions, save, reportPath].includes('-')) note(trainText(report));
    else await (settings.json ? printJson(report) : print(trainText(report)));
  },
});
