import { warningLines } from '../../../analysis/workbench/present/figures.js';
import { exploreSettings, outputSettings } from '../../../analysis/workbench/settings.js';
import { printable } from '../../../support/format.js';
import { defineCommand } from '../command.js';
import { checkDestinations } from '../destinations.js';
import { note, print, printJson, warn, writeOutput } from '../output.js';

export const exploreCommand = defineCommand({
  usage: 'explore <table>',
  summary: "summarise a table's columns, their correlations and their bearing on churn",
  details: `To see what comes before leaving, explore the table of backtest --table. The output of features shows leavers after they left.

Example: churnstream explore table.csv --label label --report table.html`,
  settings: { ...exploreSettings, ...outputSettings },
  async run(settings, [path]) {
    checkDestinations([settings.report], [path]);
    const { readFrame } = await import('../../../analysis/workbench/data/frame.js');
    const { explore } = await import('../../../analysis/workbench/explore/explore.js');
    const { exploreText } = await import('../../../analysis/workbench/present/explore-text.js');
    const { explorePage } = await import('../../../analysis/workbench/present/explore-page.js');

    const exploration = explore(await readFrame(path, settings, warn), settings);
    const { report } = exploration;
    for (const line of report.notes) note(printable(line));
    if (settings.report) await writeOutput(settings.report, await explorePage(exploration));
    if (settings.report !== '-') await (settings.json ? printJson(report) : print(exploreText(report)));
    // The text report ends with them, but it may have gone into a file.
    if (settings.json || settings.report === '-' || !process.stdout.isTTY) warningLines(report).forEach(note);
    if (!settings.report && !settings.json) note('For the plots, add --report FILE.html.');
  },
});
