import { SPARKIFY } from '../../src/core/business/sparkify.js';
import { userFeaturesOf } from '../../src/core/features/catalog.js';
import { measuresOf } from '../../src/core/features/measures.js';
import { code, codeList, GENERATED_NOTICE, termList } from './markdown.js';

const listOf = (features: { name: string; meaning: string }[]): string =>
  termList(features.map(({ name, meaning }) => [code(name), meaning]));

export const featuresPage = (): string => `${GENERATED_NOTICE}
# Features

These are the columns of \`churnstream features\` for the default preset, after \`user_id\` and \`churned\` (0 or 1).
[Your own counters, ratios and attributes](business.md) join them, and \`GET /v1/features\` lists them all with their
units. A feature with no value, such as a ratio over no sessions, is empty. In CSV, text that a spreadsheet would run as
a formula gets a leading apostrophe. [The model](model.md#inputs) reads rates made from the same counts.

## Activity

Each is given for the user's lifetime, and for each [window](concepts.md#windows) of recent days with a suffix: ${codeList(SPARKIFY.windowsDays.map((days) => `songs_${days}d`))}.

${listOf(measuresOf(SPARKIFY))}

## The user

${listOf(userFeaturesOf({ ...SPARKIFY, canReturn: true }))}

\`times_returned\` exists only where [users can return](business.md#returns). To leave out
\`level\`, \`ever_paid\`, \`gender\` and downgrades, set \`presetCounters: false\` and \`churnOn\`, and do not map those fields.
`;
