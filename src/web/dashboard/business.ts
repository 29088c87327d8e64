import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { ChurnKind } from '../../core/business/definitions.js';
import { type Target, type TargetDeclaration, targetsFor, targetsOf } from '../../core/business/targets.js';
import type { Overview } from '../../engine/queries/overview.js';

/** What only the dashboard needs to say about churn. `cases` names the outcomes that are counted. */
const CHURN_PHRASES = {
  event: { cases: 'cancellations', expected: 'Expected cancellations' },
  silence: { cases: 'silent users', expected: 'Expected to go silent' },
} satisfies Record<ChurnKind, object>;

type Words = TargetDeclaration['words'] & { gerund: string };

/** The business that the config describes, and the words that fit it. */
export type Business = Overview['business'] & {
  targets: Target[];
  hasLevels: boolean;
  wordsFor(target: Target): Words;
  churn: Words & (typeof CHURN_PHRASES)[ChurnKind];
};

export function businessOf({ business }: Overview): Business {
  function wordsFor(target: Target): Words {
    const { words } = targetsFor(business.churnOn)[target];
    return { ...words, gerund: words.heading.toLowerCase() };
  }
  return {
    ...business,
    targets: targetsOf(business),
    hasLevels: business.parts.includes('level'),
    wordsFor,
    churn: { ...wordsFor('churn'), ...CHURN_PHRASES[business.churnOn] },
  };
}

export const BusinessContext = createContext<Business | null>(null);

/** No view is shown before the overview has come, so there always is one. */
export const useBusiness = (): Business => useContext(BusinessContext) as Business;
