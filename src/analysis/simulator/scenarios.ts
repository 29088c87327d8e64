import type { Random } from '../../support/random.js';
import { DAY_MS } from '../../support/time.js';
import type { Conduct } from './conduct.js';
import type { Kind } from './kinds.js';
import { LifelikeConduct } from './lifelike/conduct.js';
import type { Level } from './record.js';
import { RegularConduct } from './regular-conduct.js';

export const SCENARIOS = ['steady', 'fade', 'shift', 'lifelike'] as const;
export type Scenario = (typeof SCENARIOS)[number];

/** Fixed, rather than half of the run, so that a longer run still begins with the shorter one. */
export const SHIFT_AFTER_MS = 30 * DAY_MS;

/** After a price rise that pays for gentler ads and better picks, keen subscribers leave and the irritated stay. */
const CANCEL_AFTER_SHIFT: Record<Kind['name'], Record<Level, number>> = {
  content: { free: 0.3, paid: 0.95 },
  devoted: { free: 1, paid: 9 },
  picky: { free: 0.2, paid: 0.3 },
  adWeary: { free: 0.2, paid: 0.3 },
};

/** Where users have other ways to leave, fewer do it on impulse in the middle of a session. */
const LESSER_IMPULSE = 0.25;

export interface ScenarioDeclaration {
  /** The facts about a user that its records add, from name to path, as the `attributes` setting takes them. */
  attributes?: Record<string, string>;
  /** Multiplies the page-to-page chances of cancelling. */
  cancelFactor(kind: Kind, level: Level, afterShift: boolean): number;
  conduct(startTs: number, random: Random): Conduct;
}

export const SCENARIO_DECLARATIONS: Record<Scenario, ScenarioDeclaration> = {
  // Set so that a logistic model on log rates has a forward ROC-AUC of about 0.72, as it has on eventsim's logs.
  steady: {
    cancelFactor: (kind) => kind.cancel,
    conduct: (startTs, random) => new RegularConduct(startTs, random, { fades: false }),
  },
  fade: {
    cancelFactor: (kind) => kind.cancel * LESSER_IMPULSE,
    conduct: (startTs, random) => new RegularConduct(startTs, random, { fades: true }),
  },
  shift: {
    cancelFactor: (kind, level, afterShift) => (afterShift ? CANCEL_AFTER_SHIFT[kind.name][level] : kind.cancel),
    conduct: (startTs, random) => new RegularConduct(startTs, random, { fades: false }),
  },
  // Its numbers are invented, and were not fitted to any log or model.
  lifelike: {
    attributes: { plan: 'plan', channel: 'channel' },
    cancelFactor: (kind) => kind.cancel * LESSER_IMPULSE,
    conduct: (startTs, random) => new LifelikeConduct(startTs, random),
  },
};
