import { readFile } from 'node:fs/promises';
import { z } from 'zod';
import { REJECTION_REASONS } from '../../../core/events/entry.js';
import type { Engine } from '../../../engine/engine.js';
import type { StoredLetter } from '../../../engine/records/dead-letters.js';
import { refuseOtherDefinitions } from '../../../engine/records/identity.js';
import { type DeadLetter, deadLetterSchema } from '../../../engine/records/messages.js';
import { scoringSettings, stateSettings } from '../../../engine/settings.js';
import { createEntryReader } from '../../../input/entry-reader.js';
import { resubmit } from '../../../input/resubmit.js';
import { inputConfigOf, inputSettings } from '../../../input/settings.js';
import { openRegistry } from '../../../kafka/registry/registry.js';
import { registrySettings } from '../../../kafka/registry/settings.js';
import { storeSettings } from '../../../store/settings.js';
import { ChurnstreamError, messageOf } from '../../../support/errors.js';
import { formatCount } from '../../../support/format.js';
import { defineCommand } from '../command.js';
import { note, openOutput, progressReporter } from '../output.js';
import { withEngine } from '../stored.js';

const filterSettings = {
  ...storeSettings,
  reason: {
    schema: z.enum(REJECTION_REASONS, `expected one of ${REJECTION_REASONS.join(', ')}`).optional(),
    argument: 'REASON',
    help: 'only records that were rejected for this reason',
  },
};

async function* lettersOf({ deadLetters }: Engine, reason: string | undefined): AsyncIterable<StoredLetter> {
  for await (const stored of deadLetters.read()) if (!reason || stored.letter.reason === reason) yield stored;
}

function printCommand(usage: string, summary: string, format: (letter: DeadLetter) => string) {
  return defineCommand({
    usage,
    summary,
    settings: filterSettings,
    run: (settings) =>
      withEngine(settings, {}, async (engine) => {
        const output = await openOutput();
        let count = 0;
        for await (const { letter } of lettersOf(engine, settings.reason)) {
          await output.write(`${format(letter)}\n`);
          count++;
        }
        await output.close();
        note(`Dead letters: ${formatCount(count)}.`);
      }),
  });
}

export const listLettersCommand = printCommand('dead-letters list', 'list rejected records, oldest first', (letter) =>
  [letter.receivedAt, letter.position, letter.reason, letter.message].join('  ').replace(/\p{Cc}/gu, ' '),
);

export const exportLettersCommand = printCommand(
  'dead-letters export',
  'print rejected records in full, as JSON Lines',
  JSON.stringify,
);

/** The raw record for each id in an export. */
async function readMended(path: string): Promise<Map<string, string>> {
  const schema = deadLetterSchema.pick({ id: true, raw: true });
  const mended = new Map<string, string>();
  let place = path;
  try {
    for (const [i, line] of (await readFile(path, 'utf8')).split('\n').entries()) {
      place = `${path} line ${i + 1}`;
      if (line.trim() === '') continue;
      const { id, raw } = schema.parse(JSON.parse(line.trim()));
      mended.set(id, raw);
    }
  } catch (error) {
    const cause =
      error instanceof z.ZodError ? 'expected a line of "dead-letters export", with id and raw' : messageOf(error);
    throw new ChurnstreamError('bad_input', `${place}: ${cause}`);
  }
  return mended;
}

const PROBLEMS_SHOWN = 5;

export const resubmitLettersCommand = defineCommand({
  usage: 'dead-letters resubmit [file]',
  summary: 'read rejected records again after a fix, and apply those that now pass',
  details: `After mending the config, pass it with --config. Binary messages need --schema-registry.
To mend the records themselves, edit "raw" in an export:
  churnstream dead-letters export > letters.jsonl
  churnstream dead-letters resubmit letters.jsonl`,
  settings: { ...filterSettings, ...scoringSettings, ...stateSettings, ...inputSettings, ...registrySettings },
  async run(settings, [path]) {
    const config = inputConfigOf(settings);
    const reader = createEntryReader(config);
    const registry = openRegistry(settings);
    const mended = path ? await readMended(path) : null;
    await withEngine(settings, { settings }, async (engine) => {
      refuseOtherDefinitions(engine.context.store, engine.context.identity, config.definitions);
      const progress = progressReporter();
      const startedAt = new Date().toISOString();
      let [accepted, refused] = [0, 0];
      for await (const stored of lettersOf(engine, settings.reason)) {
        const { id, position, receivedAt } = stored.letter;
        if (receivedAt >= startedAt) break;
        if (mended && !mended.has(id)) continue;
        const problem = await resubmit(engine, reader, stored, mended?.get(id), registry);
        if (problem === null) accepted++;
        else if (refused++ < PROBLEMS_SHOWN) note(`${position}: ${problem}`);
        progress(() => `${formatCount(accepted + refused)} letters`);
      }
      note(
        `Resubmitted ${formatCount(accepted + refused)}: ${formatCount(accepted)} accepted, ${formatCount(refused)} still rejected.`,
      );
      if (accepted === 0 && refused > 0) throw new ChurnstreamError('bad_input', 'No dead letter could be used');
    });
  },
});
