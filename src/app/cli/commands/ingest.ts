import { scoringSettings, stateSettings } from '../../../engine/settings.js';
import { replayFiles } from '../../../input/files/replay.js';
import { inputConfigOf, inputSettings } from '../../../input/settings.js';
import { storeSettings } from '../../../store/settings.js';
import { defineCommand } from '../command.js';
import { watchIngest } from '../ingest-outcome.js';
import { note, progressReporter } from '../output.js';
import { reportRead } from '../read-summary.js';
import { withEngine } from '../stored.js';
import { waitingWarnings } from '../waiting.js';

export const ingestCommand = defineCommand({
  usage: 'ingest <file...>',
  summary: 'load logs into a store, learning from them on the way',
  details: `A file may also be a folder, or - for standard input. Running it again resumes, and counts nothing twice.

A file is recognised by who did what and when in it, so its name, amounts and attributes do not matter. A part of an
ingested file counts once if it has event ids or is whole hours of that file; otherwise you are warned, or it is refused.
A changed table of users, periods or aliases is applied again in full, which does no harm.

Example:
  churnstream ingest logs/ --data ./state && churnstream serve --data ./state`,
  settings: { ...storeSettings, ...scoringSettings, ...stateSettings, ...inputSettings },
  async run(settings, paths) {
    const config = inputConfigOf(settings);
    await withEngine(settings, { definitions: config.definitions, settings }, async (engine) => {
      const describeOutcome = await watchIngest(engine);
      const summary = await replayFiles(paths, config, engine, { onProgress: progressReporter() });
      await engine.finishReplay();
      await engine.tidy();
      for (const line of await describeOutcome()) note(`Warning: ${line}`);
      reportRead(summary, await waitingWarnings(engine));
    });
  },
});
