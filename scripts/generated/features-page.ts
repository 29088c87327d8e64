import { SPARKIFY } from '../../src/core/business/sparkify.js';
import { userFeaturesOf } from '../../src/core/features/catalog.js';
import { measuresOf } from '../../src/core/features/measures.js';
import { code, GENERATED_NOTICE, markdownTable } from './markdown.js';

function tableOf(features: { name: string; unit: string; meaning: string }[]): string {
  const rows = features.map(({ name, unit, meaning }) => [code(name), unit, meaning]);
  return markdownTable(['Name', 'Unit', 'Meaning'], rows);
}

export const featuresPage = (): string => `${GENERATED_NOTICE}
# Features

These are the columns of \`churnstream features\`, after \`user_id\` and \`churned\` (0 or 1), and the keys of \`features\` in
the API. They are those of the Sparkify preset; [your own counters and ratios](business.md) join them.

A feature with no value, such as a ratio over no sessions, is an empty cell or \`null\`. In CSV, text that a spreadsheet
would run as a formula gets a leading apostrophe, and so does text that begins with one.

## Activity

Each comes for the lifetime under this name, and for each window with a suffix: ${SPARKIFY.windowsDays.map((days) => code(`songs_${days}d`)).join(', ')}.
[Concepts](concepts.md) defines windows and sessions.

${tableOf(measuresOf(SPARKIFY))}

## The user

${tableOf(userFeaturesOf({ ...SPARKIFY, canReturn: true }))}

\`times_returned\` is there only where [users can return](business.md#returns-and-several-subscriptions). Each
[attribute](business.md#attributes) follows it under its own name. For a user with passive events alone, the first three
have no value. Another business has \`level\`, \`ever_paid\`, \`gender\` and \`downgrades_submitted\` only
[if its config does](business.md#sparkifys-columns).

The model does not read these columns as they are. It reads [smoothed rates](model.md) made from the same counts, with
the cancellation pages left out.
`;
