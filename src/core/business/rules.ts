import type { Event } from '../events/entry.js';
import { isPassive, ROLE } from '../events/roles.js';
import { type Definitions, knownPages, summedFields } from './definitions.js';
import { type LateAddition, type Layout, lateAdditions, layoutOf } from './layouts.js';
import { counterSlot, DOWNGRADES_SLOT, EVENTS_SLOT } from './slots.js';
import { type TargetDeclarations, targetsFor } from './targets.js';

/** Sums are kept in whole millionths, because floating-point addition depends on the order of its terms. */
export const SUM_SCALE = 1e6;

/** What an event does to a profile. */
export interface Effect {
  known: boolean;
  hiddenFromModel: boolean;
  /** Slots that go up by one. */
  counted: number[];
  summed: { slot: number; amount: number }[];
}

/** Definitions arranged for folding: one look-up says what an event does. */
export interface Rules {
  definitions: Definitions;
  targets: TargetDeclarations;
  slots: number;
  /** Oldest first. The last is that of the definitions. */
  layouts: Layout[];
  lateCounters: LateAddition[];
  maxSessionsPerDay: number;
  effectOf(event: Event): Effect;
}

export const DEFAULT_MAX_SESSIONS_PER_DAY = 500;

export function compileRules(
  definitions: Definitions,
  maxSessionsPerDay = DEFAULT_MAX_SESSIONS_PER_DAY,
  layouts = [layoutOf(definitions)],
): Rules {
  const targets = targetsFor(definitions.churnOn);
  const hiddenRoles = Object.values(targets).reduce((roles, target) => roles | target.hiddenRoles, 0);
  const summed = summedFields(definitions);
  const byPageAndRoles = new Map(knownPages(definitions).map((page): [string, Effect[]] => [page, []]));
  const unknownByRoles: Effect[] = [];

  const workOut = (event: Event): Effect => {
    const { page, roles, details } = event;
    const counted = isPassive(event) ? [] : [EVENTS_SLOT];
    if (roles & ROLE.downgradeEvents) counted.push(DOWNGRADES_SLOT);
    const hiddenFromModel = (roles & hiddenRoles) !== 0;
    const known = byPageAndRoles.has(page) || isPassive(event);
    const effect: Effect = { known, hiddenFromModel, counted, summed: [] };
    definitions.counters.forEach(({ name, events, sum }, index) => {
      if (!events.includes(page) && !details?.counters?.includes(name)) return;
      if (sum === undefined) counted.push(counterSlot(index));
      else effect.summed.push({ slot: counterSlot(index), amount: summed.indexOf(sum) });
    });
    return effect;
  };

  return {
    definitions,
    targets,
    slots: counterSlot(definitions.counters.length),
    layouts,
    lateCounters: lateAdditions(layouts, 'counters'),
    maxSessionsPerDay,
    effectOf(event) {
      if (event.details?.counters) return workOut(event);
      const byRoles = byPageAndRoles.get(event.page) ?? unknownByRoles;
      byRoles[event.roles] ??= workOut(event);
      return byRoles[event.roles];
    },
  };
}
