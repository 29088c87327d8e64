import { scoringSettings, stateSettings } from '../../../engine/settings.js';
import { replayFiles } from '../../../input/files/replay.js';
import { inputConfigOf, inputSettings } from '../../../input/settings.js';
import { storeSettings } from '../../../store/settings.js';
import { dayOf, isoDate } from '../../../support/time.js';
import { defineCommand } from '../command.js';
import { progressReporter } from '../output.js';
import { reportRead } from '../read-summary.js';
import { withEngine } from '../stored.js';

export const ingestCommand = defineCommand({
  usage: 'ingest <file...>',
  summary: 'load logs into a store, learning from them on the way',
  details: `A file may also be a folder, or - for standard input. Running it again resumes, and counts nothing twice.

Example:
  churnstream ingest logs/ --data ./state && churnstream serve --data ./state`,
  settings: { ...storeSettings, ...scoringSettings, ...stateSettings, ...inputSettings },
  async run(settings, paths) {
    const config = inputConfigOf(settings);
    await withEngine(settings, { definitions: config.definitions, settings }, async (engine) => {
      const closedDay = engine.context.scorers.current.scoring.day;
      const summary = await replayFiles(paths, config, engine, { onProgress: progressReporter() });
      await engine.tidy();
      if (
        closedDay !== null &&
        summary.span &&
        summary.alreadyIngested === 0 &&
        dayOf(summary.span.first) < closedDay - 1
      ) {
        summary.warnings.push(
          `The store had already closed the days up to ${isoDate(closedDay)}. Earlier events count in features, but ` +
            'those days are not observed or learned from again. Load history oldest first.',
        );
      }
      reportRead(summary);
    });
  },
});
