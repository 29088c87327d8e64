import { remarkLines } from '../../../analysis/workbench/present/figures.js';
import { trainSettings } from '../../../analysis/workbench/settings.js';
import { tableSettings } from '../../../input/tables/table.js';
import { text } from '../../../support/settings/setting.js';
import { defineCommand } from '../command.js';
import { checkDestinations } from '../destinations.js';
import { note, warn, writeOutput } from '../output.js';

export const predictCommand = defineCommand({
  usage: 'predict <model> <table>',
  summary: 'score a table with a model saved by train, as CSV',
  details: 'Example: churnstream predict model.json new-users.csv --out risks.csv',
  settings: {
    out: { schema: text, argument: 'FILE', default: '-', help: 'where to write; - is standard output' },
    threshold: trainSettings.threshold,
    ...tableSettings,
  },
  async run(settings, [modelPath, tablePath]) {
    checkDestinations([settings.out], [modelPath, tablePath]);
    const { readFrame } = await import('../../../analysis/workbench/data/frame.js');
    const { predictionsCsv, readSavedModel, scoreFrame } = await import('../../../analysis/workbench/predictions.js');

    const saved = await readSavedModel(modelPath);
    const frame = await readFrame(tablePath, settings, warn);
    const remarks = { notes: [], warnings: [] };
    const risks = scoreFrame(saved, frame, remarks);
    for (const line of remarkLines(remarks)) note(line);
    const threshold = settings.threshold ?? saved.threshold;
    await writeOutput(settings.out, predictionsCsv({ ...saved, threshold }, frame, risks));
  },
});
