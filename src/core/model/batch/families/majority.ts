import { churnShare } from '../examples.js';
import { weightSchema } from '../weight-schema.js';
import type { Family } from './family.js';
import { logOddsOfShare } from './tree.js';

/** The baseline: every row gets the same score. */
export const majority: Family<number> = {
  classWeighted: false,
  parameters: {},
  fit: (examples) => logOddsOfShare(churnShare(examples)),
  scorer: (logOdds) => () => logOdds,
  schema: () => weightSchema,
};
