import { DAY_MS, HOUR_MS } from '../../../support/time.js';
import type { Definitions } from '../../business/definitions.js';
import { EVENTS_SLOT } from '../../business/slots.js';
import {
  ACTIVE_DAYS,
  ACTIVITY,
  AGE,
  EVENTS,
  measuresOf,
  SESSIONS,
  type Total,
  totalsOf,
} from '../../features/measures.js';
import { LIFETIME, type Period, type Topic, windowPeriods } from '../../features/quantity.js';
import { daysSilent } from '../../features/summary.js';
import { numberInput } from './attributes.js';
import { flag, type Input, inDays, logged, type Read, trend } from './shapes.js';

/** A share is worked out as if the user had this many more events, so that 1 error in 3 events is not 33%. */
const PRIOR_EVENTS = 50;
/** Added to a figure before its logarithm is taken. Differences well below it hardly count. */
const FLOOR = { perDay: 0.1, per100Events: 2, perSession: 1, otherRatio: 0.05, amount: 100, hours: 0.25, count: 0.5 };
/** Added to both the actual and the expected count of a trend, so that chance alone moves it little. */
const TREND_PRIOR = { events: 30, sessions: 1, ratio: 10 };
/** A user is half as new at this age as on the day of registering. */
const NEW_FOR_DAYS = 30;

/** A history begins with an event, which overstates its rate. One more day makes up for that. */
export const lifetimeDays: Read = ({ lifetime }) => lifetime.exposureDays + 1;
const recentDays: Read = ({ windows: [recent], lifetime }) =>
  lifetime.exposureDays > recent.exposureDays ? Math.max(1, recent.exposureDays) : lifetime.exposureDays + 1;

export const countOf = (total: Total, period: Period, perDays?: number): Topic => ({
  subject: total.subject,
  quantity: { kind: 'count', total, period, perDays },
});

function activityInputs(total: Total, period: Period): Input[] {
  const { name, subject, read } = total;
  const rate: Read = (s) => read(s.lifetime) / lifetimeDays(s);
  const actual: Read = (s) => read(s.windows[0]);
  const inputs = [
    logged(`${name}_per_day`, countOf(total, LIFETIME, 1), FLOOR.perDay, rate),
    logged(
      `${name}_per_day_${period.days}d`,
      countOf(total, period, 1),
      FLOOR.perDay,
      (s) => actual(s) / recentDays(s),
    ),
  ];
  if (name !== 'events' && name !== 'sessions') return inputs;
  const topic: Topic = { subject, quantity: { kind: 'trend', total, period } };
  return [...inputs, trend(name, topic, TREND_PRIOR[name], actual, (s) => rate(s) * recentDays(s))];
}

function shareInput(total: Total): Input {
  const { name, subject, isAmount, read } = total;
  const per100: Read = ({ lifetime }) => (100 * read(lifetime)) / (lifetime.counts[EVENTS_SLOT] + PRIOR_EVENTS);
  const topic: Topic = { subject, quantity: { kind: 'share', total, priorEvents: PRIOR_EVENTS } };
  const input = logged(`${name}_share`, topic, isAmount ? FLOOR.amount : FLOOR.per100Events, per100);
  return { ...input, figureOf: (value) => input.figureOf(value) / 100 };
}

/** One failed payment means as much to a busy user as to an idle one, so it is no share of their events. */
const passiveInput = (total: Total, period: Period): Input =>
  logged(`${total.name}_${period.days}d`, countOf(total, period), FLOOR.count, (s) => total.read(period.of(s)));

function ratioInputs(name: string, [total, below]: [Total, Total], period: Period): Input[] {
  const ratio: Read = ({ lifetime }) => {
    const divisor = below.read(lifetime);
    return total.read(lifetime) / (divisor === 0 ? 1 : divisor);
  };
  const floor = below === SESSIONS || below === ACTIVE_DAYS ? FLOOR.perSession : FLOOR.otherRatio;
  const actual: Read = (s) => total.read(s.windows[0]);
  const expected: Read = (s) => ratio(s) * below.read(s.windows[0]);
  const { subject } = total;
  const lately: Topic = { subject, quantity: { kind: 'ratio', total, below, period, isTrend: true } };
  return [
    logged(name, { subject, quantity: { kind: 'ratio', total, below, period: LIFETIME } }, floor, ratio),
    trend(name, lately, TREND_PRIOR.ratio, actual, expected),
  ];
}

const daysRegistered: Read = ({ asOf, registration }) =>
  registration === null ? NaN : Math.max(0, asOf - registration) / DAY_MS;
const eventsPerDay: Read = (s) => s.lifetime.counts[EVENTS_SLOT] / lifetimeDays(s);

/** Anything under a day reads the same, so a score made at an event agrees with the one made at midnight. */
export const SILENCE = logged('days_since_last_event', { subject: ACTIVITY, quantity: { kind: 'silence' } }, 0, (s) =>
  Math.max(1, daysSilent(s)),
);

function sessionLengthInput(): Input {
  const hours: Read = ({ lifetime }) => lifetime.sessionMs / HOUR_MS / Math.max(1, lifetime.sessions);
  const quantity = {
    kind: 'figure',
    read: hours,
    unit: 'hours',
    period: LIFETIME,
    words: (time: string) => `${time} a session`,
  } as const;
  return logged('avg_session_hours', { subject: 'session_length', quantity }, FLOOR.hours, hours);
}

const USER_INPUTS: Input[] = [
  sessionLengthInput(),
  SILENCE,
  {
    // Not the time since the first event: in a young log, that mostly says how long the log is.
    name: 'newness',
    ...inDays(AGE, 'since registering', daysRegistered),
    read: (s) => (s.registration === null ? 0 : NEW_FOR_DAYS / (NEW_FOR_DAYS + daysRegistered(s))),
    figureOf: (input) => NEW_FOR_DAYS / input - NEW_FOR_DAYS,
  },
];

const LEVEL_INPUTS: Input[] = [
  flag('paid', 'level', ['not paying', 'paying'], (s) => s.paid === true),
  flag('formerly_paid', 'level', ['has not left the paid level', 'used to pay'], (s) => s.everPaid && !s.paid),
  {
    name: 'paid_activity',
    subject: 'level',
    quantity: { kind: 'unspoken', restsOn: ACTIVITY },
    read: (s) => (s.paid ? Math.log1p(eventsPerDay(s) / 10) : 0),
    figureOf: (input) => input,
  },
];

const GENDER_INPUTS = [
  flag('female', 'gender', ['not logged as female', 'logged as female'], (s) => /^(f|w)/i.test(s.gender ?? '')),
  flag('male', 'gender', ['not logged as male', 'logged as male'], (s) => /^m/i.test(s.gender ?? '')),
];

const LEFT_BEFORE = flag('left_before', 'returns', ['has never left', 'has left before'], (s) => s.returns > 0);

/** The core inputs: rates, shares and trends. Totals are left out, because they mostly say how long a user has been watched. */
export function coreInputs(definitions: Definitions, useGender: boolean): Input[] {
  const windows = windowPeriods(definitions.windowsDays);
  const activity = [EVENTS, SESSIONS, ACTIVE_DAYS];
  const counterInputs = (total: Total): Input[] => [
    ...(total.passive === 'all' ? [] : [shareInput(total)]),
    ...(total.passive ? windows.map((period) => passiveInput(total, period)) : []),
  ];
  const isDeclared = (name: string): boolean => definitions.ratios.some((ratio) => ratio.name === name);
  return [
    ...activity.flatMap((total) => activityInputs(total, windows[0])),
    ...measuresOf(definitions).flatMap(({ name, parts }) =>
      parts && isDeclared(name) ? ratioInputs(name, parts, windows[0]) : [],
    ),
    ...totalsOf(definitions).flatMap((total) => (activity.includes(total) ? [] : counterInputs(total))),
    ...USER_INPUTS,
    ...(definitions.parts.includes('level') ? LEVEL_INPUTS : []),
    ...(useGender ? GENDER_INPUTS : []),
    ...(definitions.canReturn ? [LEFT_BEFORE] : []),
    ...definitions.attributes.map(numberInput),
  ];
}
