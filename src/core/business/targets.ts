import { OF_CAMPAIGN, ROLE } from '../events/roles.js';
import type { ChurnKind, Definitions } from './definitions.js';
import { DOWNGRADES_SLOT } from './slots.js';

/** Something that a risk is given for. The engine, the API and the dashboard loop over these. */
export interface TargetDeclaration {
  /** Which of the active users are observed. */
  audience: 'everyone' | 'paying';
  /** What makes a positive: a cancellation, no activity, or an event that this slot counts. */
  outcome: 'cancelled' | 'silent' | { slot: number };
  /** The roles of the events that give the outcome away, or that follow from the risk. No model sees them. */
  hiddenRoles: number;
  words: { verb: string; past: string; heading: string; sentence: string };
}

/** Stored user records list their risks in this order. */
export const TARGETS = ['churn', 'downgrade'] as const;
export type Target = (typeof TARGETS)[number];

export type TargetDeclarations = Record<Target, TargetDeclaration>;

const CANCELLING: TargetDeclaration = {
  audience: 'everyone',
  outcome: 'cancelled',
  hiddenRoles: ROLE.churnEvents | ROLE.exitEvents | OF_CAMPAIGN,
  words: { verb: 'cancel', past: 'cancelled', heading: 'Cancelling', sentence: 'user cancels' },
};

const FALLING_SILENT: TargetDeclaration = {
  ...CANCELLING,
  outcome: 'silent',
  words: { verb: 'go silent', past: 'went silent', heading: 'Going silent', sentence: 'user goes silent' },
};

const DOWNGRADING: TargetDeclaration = {
  audience: 'paying',
  outcome: { slot: DOWNGRADES_SLOT },
  hiddenRoles: 0,
  words: { verb: 'downgrade', past: 'downgraded', heading: 'Downgrading', sentence: 'paying user downgrades' },
};

export const targetsFor = (churnOn: ChurnKind): TargetDeclarations => ({
  churn: churnOn === 'silence' ? FALLING_SILENT : CANCELLING,
  downgrade: DOWNGRADING,
});

/** For what does not depend on how churn is defined. */
export const TARGET = targetsFor('event');

/** The targets that a business has. Replies leave the others out. */
export const targetsOf = ({ parts }: Pick<Definitions, 'parts'>): Target[] =>
  TARGETS.filter((target) => target === 'churn' || parts.includes(target));

/** Churn stands at the top of a reply, and can be served by a challenger. These stand under their names. */
export type SideTarget = Exclude<Target, 'churn'>;
export const SIDE_TARGETS = TARGETS.filter((target) => target !== 'churn');

function recordOf<Key extends string, Value>(keys: readonly Key[], valueFor: (key: Key) => Value): Record<Key, Value> {
  const record = {} as Record<Key, Value>;
  for (const key of keys) record[key] = valueFor(key);
  return record;
}

export const perTarget = <Value>(valueFor: (target: Target) => Value): Record<Target, Value> =>
  recordOf(TARGETS, valueFor);

export const perSideTarget = <Value>(valueFor: (target: SideTarget) => Value): Record<SideTarget, Value> =>
  recordOf(SIDE_TARGETS, valueFor);

/** As `perSideTarget`, for those that a business has. */
export const ownSideTargets = <Value>(
  definitions: Pick<Definitions, 'parts'>,
  valueFor: (target: SideTarget) => Value,
): Partial<Record<SideTarget, Value>> =>
  recordOf(
    SIDE_TARGETS.filter((target) => definitions.parts.includes(target)),
    valueFor,
  );

/** The same values under keys such as `downgradeRisk`. */
export const asRisks = <Value>(values: Partial<Record<SideTarget, Value>>) =>
  Object.fromEntries(Object.entries(values).map(([target, value]) => [`${target}Risk`, value])) as Record<
    `${SideTarget}Risk`,
    Value
  >;

/** One target's part of a reply, if the business has that target. */
export const partFor = <Part>(
  reply: NoInfer<Part> & Partial<Record<SideTarget, Part>>,
  target: Target,
): Part | undefined => (target === 'churn' ? reply : reply[target]);

export const isInAudience = (target: Target, paid: boolean | null): boolean =>
  TARGET[target].audience === 'everyone' || paid === true;
