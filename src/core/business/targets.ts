import type { Definitions } from './definitions.js';
import { DOWNGRADES_SLOT } from './slots.js';

/** Something that a risk is given for. The engine, the API and the dashboard loop over these. */
export interface TargetDeclaration {
  /** Which of the active users are observed. */
  audience: 'everyone' | 'paying';
  /** What makes a positive: the user's status, or an event that this slot counts. */
  outcome: 'cancelled' | { slot: number };
  /** The events that give the outcome away. No model sees them. */
  hiddenEvents(definitions: Definitions): string[];
  words: { verb: string; past: string; heading: string; sentence: string };
}

/** Stored user records list their risks in this order. */
export const TARGETS = ['churn', 'downgrade'] as const;
export type Target = (typeof TARGETS)[number];

export const TARGET: Record<Target, TargetDeclaration> = {
  churn: {
    audience: 'everyone',
    outcome: 'cancelled',
    hiddenEvents: ({ churnEvents, exitEvents }) => [...churnEvents, ...exitEvents],
    words: { verb: 'cancel', past: 'cancelled', heading: 'Cancelling', sentence: 'user cancels' },
  },
  downgrade: {
    audience: 'paying',
    outcome: { slot: DOWNGRADES_SLOT },
    hiddenEvents: () => [],
    words: { verb: 'downgrade', past: 'downgraded', heading: 'Downgrading', sentence: 'paying user downgrades' },
  },
};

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

/** As `perSideTarget`, under keys such as `downgradeRisk`. */
export const sideRisks = <Value>(valueFor: (target: SideTarget) => Value) =>
  Object.fromEntries(SIDE_TARGETS.map((target) => [`${target}Risk`, valueFor(target)])) as Record<
    `${SideTarget}Risk`,
    Value
  >;

/** One target's part of a reply. */
export const partFor = <Part>(reply: NoInfer<Part> & Record<SideTarget, Part>, target: Target): Part =>
  target === 'churn' ? reply : reply[target];

export const isInAudience = (target: Target, paid: boolean | null): boolean =>
  TARGET[target].audience === 'everyone' || paid === true;
