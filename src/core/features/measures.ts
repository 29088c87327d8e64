import { HOUR_MS } from '../../support/time.js';
import type { CounterDefinition, Definitions, RatioDefinition } from '../business/definitions.js';
import { describePattern, eventOf } from '../business/patterns.js';
import { SUM_SCALE } from '../business/rules.js';
import { counterSlot, DOWNGRADES_SLOT, EVENTS_SLOT } from '../business/slots.js';
import type { Activity } from './activity.js';

/** A figure that exists for every window and for the lifetime. NaN means that it has no value. */
export interface Measure {
  name: string;
  unit: string;
  meaning: string;
  read(activity: Activity): number;
  /** Of a ratio. */
  parts?: [above: Total, below: Total];
}

/** To a reader, events, sessions, active days and silence all say the same thing. */
export const ACTIVITY = 'activity';
/** The subject of how new a user is. */
export const AGE = 'age';

/** A measure that adds up over time. */
export interface Total extends Measure {
  /** Where a day's counts hold it, if they do. */
  slot?: number;
  /** What a reason that quotes it is about. */
  subject: string;
  /** It adds up a field, where others count events. */
  isAmount?: boolean;
  /** How many of its events are done to the user, and not by them, if any are. */
  passive?: 'some' | 'all';
}

const divide = (numerator: number, denominator: number): number => (denominator > 0 ? numerator / denominator : NaN);

const DOWNGRADES: Total = {
  name: 'downgrades_submitted',
  unit: 'downgrades',
  meaning: 'Downgrades submitted',
  slot: DOWNGRADES_SLOT,
  subject: 'downgrades_submitted',
  read: ({ counts }) => counts[DOWNGRADES_SLOT],
};

export const EVENTS: Total = {
  name: 'events',
  unit: 'events',
  meaning: "The user's own events, of any kind",
  subject: ACTIVITY,
  read: ({ counts }) => counts[EVENTS_SLOT],
};
export const SESSIONS: Total = {
  name: 'sessions',
  unit: 'sessions',
  meaning: 'Sessions',
  subject: ACTIVITY,
  read: ({ sessions }) => sessions,
};
export const ACTIVE_DAYS: Total = {
  name: 'active_days',
  unit: 'active days',
  meaning: 'UTC days with an event',
  subject: ACTIVITY,
  read: ({ activeDays }) => activeDays,
};

const eventsIn = ({ events }: CounterDefinition): string => events.map(describePattern).sort().join();

function counterTotal(counter: CounterDefinition, index: number, { counters, passiveEvents }: Definitions): Total {
  const { name, unit, meaning, events, sum } = counter;
  const [slot, isAmount] = [counterSlot(index), sum !== undefined];
  const scale = isAmount ? SUM_SCALE : 1;
  // Songs and the seconds that they last are one subject.
  const counted = counters.find((other) => other.sum === undefined && eventsIn(other) === eventsIn(counter));
  const done = events.filter((pattern) => passiveEvents.some((other) => eventOf(other) === eventOf(pattern))).length;
  const passive = done === 0 ? undefined : done < events.length ? 'some' : 'all';
  const subject = counted?.name ?? name;
  return { name, unit, meaning, slot, subject, isAmount, passive, read: ({ counts }) => counts[slot] / scale };
}

/** The measures that a ratio may name. */
export const totalsOf = (definitions: Definitions): Total[] => [
  EVENTS,
  SESSIONS,
  ACTIVE_DAYS,
  ...definitions.counters.map((counter, index) => counterTotal(counter, index, definitions)),
  ...(definitions.parts.includes('downgrade') ? [DOWNGRADES] : []),
];

export const isTotal = (measure: Measure): measure is Total => 'subject' in measure;

const ACTIONS_PER_SESSION: RatioDefinition = {
  name: 'actions_per_session',
  meaning: 'Events per session',
  numerator: 'events',
  denominator: 'sessions',
};

export const SESSION_HOURS: Measure = {
  name: 'avg_session_hours',
  unit: 'hours',
  meaning: "Mean time from a session's first event to its last",
  read: ({ sessionMs, sessions }) => divide(sessionMs / HOUR_MS, sessions),
};

export function measuresOf(definitions: Definitions): Measure[] {
  const totals = totalsOf(definitions);
  const ratio = ({ name, meaning, numerator, denominator }: RatioDefinition): Measure => {
    const [above, below] = [numerator, denominator].map((part) => totals.find((total) => total.name === part));
    if (!above || !below) throw new Error(`The ratio ${name} names a counter that does not exist`);
    const unit = denominator === 'sessions' ? `${above.unit} a session` : `${above.unit} ÷ ${below.unit}`;
    const read: Measure['read'] = (activity) => divide(above.read(activity), below.read(activity));
    return { name, unit, meaning, parts: [above, below], read };
  };
  return [
    ...totals,
    SESSION_HOURS,
    {
      name: 'avg_session_gap_hours',
      unit: 'hours',
      meaning: "Mean time from one session's end to the next one's start",
      read: ({ betweenSessionsMs, sessions }) => divide(betweenSessionsMs / HOUR_MS, sessions - 1),
    },
    ...[ACTIONS_PER_SESSION, ...definitions.ratios].map(ratio),
  ];
}
