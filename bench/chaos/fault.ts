import type { Random } from '../../src/support/random.js';
import type { CommitKind } from './proxy.js';
import type { Stage } from './stage.js';

/** What the proxy saw Redis answer. */
export interface Evidence {
  /** Commits that Redis applied, and whose sender lost its connection instead of hearing so. */
  repliesCut: number;
  /** Commits that were delivered late or a second time. */
  staleRefused: number;
  staleApplied: number;
}

export interface Strike extends Stage {
  /** The fault lands while a commit of this kind is on its way. */
  at: CommitKind;
  random: Random;
  evidence: Evidence;
}

/** Does the damage, undoes what will not mend by itself, and says what happened. Throws if it did not take effect. */
export type Fault = (strike: Strike) => Promise<string>;
