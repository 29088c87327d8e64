import { type Definitions, knownPages, summedFields } from './definitions.js';
import { counterSlot, DOWNGRADES_SLOT, EVENTS_SLOT } from './slots.js';
import { TARGET, TARGETS } from './targets.js';

/** Sums are kept in whole millionths, because floating-point addition depends on the order of its terms. */
export const SUM_SCALE = 1e6;

export interface PageRule {
  known: boolean;
  churn: boolean;
  hiddenFromModel: boolean;
  /** Slots that go up by one. */
  counted: number[];
  summed: { slot: number; amount: number }[];
}

/** Definitions arranged for folding: one look-up says what a page does. */
export interface Rules {
  definitions: Definitions;
  slots: number;
  maxSessionsPerDay: number;
  forPage(page: string): PageRule;
}

export const DEFAULT_MAX_SESSIONS_PER_DAY = 500;

const UNKNOWN_PAGE: PageRule = {
  known: false,
  churn: false,
  hiddenFromModel: false,
  counted: [EVENTS_SLOT],
  summed: [],
};

function ruleFor(page: string, definitions: Definitions): PageRule {
  const churn = definitions.churnEvents.includes(page);
  const hiddenFromModel = TARGETS.some((target) => TARGET[target].hiddenEvents(definitions).includes(page));
  const rule: PageRule = { known: true, churn, hiddenFromModel, counted: [EVENTS_SLOT], summed: [] };
  if (definitions.downgradeEvents.includes(page)) rule.counted.push(DOWNGRADES_SLOT);
  definitions.counters.forEach(({ events, sum }, index) => {
    if (!events.includes(page)) return;
    if (sum === undefined) rule.counted.push(counterSlot(index));
    else rule.summed.push({ slot: counterSlot(index), amount: summedFields(definitions).indexOf(sum) });
  });
  return rule;
}

export function compileRules(definitions: Definitions, maxSessionsPerDay = DEFAULT_MAX_SESSIONS_PER_DAY): Rules {
  const pages = new Map(knownPages(definitions).map((page) => [page, ruleFor(page, definitions)]));
  return {
    definitions,
    slots: counterSlot(definitions.counters.length),
    maxSessionsPerDay,
    forPage: (page) => pages.get(page) ?? UNKNOWN_PAGE,
  };
}
