import { HOUR_MS } from '../../support/time.js';
import type { Definitions, RatioDefinition } from '../business/definitions.js';
import { SUM_SCALE } from '../business/rules.js';
import { counterSlot, DOWNGRADES_SLOT, EVENTS_SLOT } from '../business/slots.js';
import type { Activity } from './activity.js';

/** A figure that exists for every window and for the lifetime. NaN means that it has no value. */
export interface Measure {
  name: string;
  unit: string;
  meaning: string;
  read(activity: Activity): number;
}

/** A measure that adds up over time. */
export interface Total extends Measure {
  /** Where a day's counts hold it, if they do. */
  slot?: number;
}

const divide = (numerator: number, denominator: number): number => (denominator > 0 ? numerator / denominator : NaN);

const DOWNGRADES: Total = {
  name: 'downgrades_submitted',
  unit: 'downgrades',
  meaning: 'Downgrades submitted',
  slot: DOWNGRADES_SLOT,
  read: ({ counts }) => counts[DOWNGRADES_SLOT],
};

/** The measures that a ratio may name. */
export function totalsOf(definitions: Definitions): Total[] {
  return [
    {
      name: 'events',
      unit: 'events',
      meaning: "The user's own events, of any kind",
      read: ({ counts }) => counts[EVENTS_SLOT],
    },
    { name: 'sessions', unit: 'sessions', meaning: 'Sessions', read: ({ sessions }) => sessions },
    { name: 'active_days', unit: 'active days', meaning: 'UTC days with an event', read: (a) => a.activeDays },
    ...definitions.counters.map(({ name, unit, meaning, sum }, index): Total => {
      const [slot, scale] = [counterSlot(index), sum === undefined ? 1 : SUM_SCALE];
      return { name, unit, meaning, slot, read: ({ counts }) => counts[slot] / scale };
    }),
    ...(definitions.parts.includes('downgrade') ? [DOWNGRADES] : []),
  ];
}

const ACTIONS_PER_SESSION: RatioDefinition = {
  name: 'actions_per_session',
  meaning: 'Events per session',
  numerator: 'events',
  denominator: 'sessions',
};

export function measuresOf(definitions: Definitions): Measure[] {
  const totals = totalsOf(definitions);
  const ratio = ({ name, meaning, numerator, denominator }: RatioDefinition): Measure => {
    const [above, below] = [numerator, denominator].map((part) => totals.find((total) => total.name === part));
    if (!above || !below) throw new Error(`The ratio ${name} names a counter that does not exist`);
    const unit = denominator === 'sessions' ? `${above.unit} a session` : `${above.unit} ÷ ${below.unit}`;
    return { name, unit, meaning, read: (activity) => divide(above.read(activity), below.read(activity)) };
  };
  return [
    ...totals,
    {
      name: 'avg_session_hours',
      unit: 'hours',
      meaning: "Mean time from a session's first event to its last",
      read: ({ sessionMs, sessions }) => divide(sessionMs / HOUR_MS, sessions),
    },
    {
      name: 'avg_session_gap_hours',
      unit: 'hours',
      meaning: "Mean time from one session's end to the next one's start",
      read: ({ betweenSessionsMs, sessions }) => divide(betweenSessionsMs / HOUR_MS, sessions - 1),
    },
    ...[ACTIONS_PER_SESSION, ...definitions.ratios].map(ratio),
  ];
}
