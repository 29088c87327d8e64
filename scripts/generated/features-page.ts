import { SPARKIFY } from '../../src/core/business/sparkify.js';
import { USER_FEATURES } from '../../src/core/features/catalog.js';
import { measuresOf } from '../../src/core/features/measures.js';
import { code, GENERATED_NOTICE, markdownTable } from './markdown.js';

function tableOf(features: { name: string; unit: string; meaning: string }[]): string {
  const rows = features.map(({ name, unit, meaning }) => [code(name), unit, meaning]);
  return markdownTable(['Name', 'Unit', 'Meaning'], rows);
}

export const featuresPage = (): string => `${GENERATED_NOTICE}
# Features

These are the columns of \`churnstream features\`, after \`user_id\` and \`churned\` (0 or 1), and the keys of \`features\` in
the API. They are those of the Sparkify preset; [your own counters and ratios](input.md) join them.

A feature with no value, such as a ratio over no sessions, is an empty cell or \`null\`. In CSV, text that a spreadsheet
would run as a formula gets a leading apostrophe, and so does text that begins with one.

## Activity

Each comes for the lifetime under this name, and for each window with a suffix: ${SPARKIFY.windowsDays.map((days) => code(`songs_${days}d`)).join(', ')}.
[Concepts](concepts.md) defines windows and sessions.

${tableOf(measuresOf(SPARKIFY))}

## The user

${tableOf(USER_FEATURES)}

The model does not read these columns as they are. It reads [smoothed rates](model.md) made from the same counts, with
the cancellation pages left out.
`;
