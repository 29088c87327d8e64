import { DAY_MS, HOUR_MS } from '../../../support/time.js';
import type { Definitions } from '../../business/definitions.js';
import { eventOf } from '../../business/patterns.js';
import { EVENTS_SLOT } from '../../business/slots.js';
import { type Measure, measuresOf, totalsOf } from '../../features/measures.js';
import type { Summary } from '../../features/summary.js';
import { numberInput } from './attributes.js';
import { flag, followedBy, type Input, logged, type Read, trend } from './shapes.js';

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

const asDaysAWeek = (input: Input, when: string): Input => ({
  ...input,
  figure: (summary) => 7 * Math.min(1, input.figure(summary)),
  figureOf: (value) => 7 * Math.min(1, input.figureOf(value)),
  describe: followedBy(`active days a week${when}`),
});

function activityInputs({ name, unit, read }: Measure, windowDays: number): Input[] {
  const subject = name === 'events' ? name : 'sessions';
  const lately = `in the last ${windowDays} days`;
  const rate: Read = (s) => read(s.lifetime) / lifetimeDays(s);
  const inputs = [
    logged(
      `${name}_per_day`,
      subject,
      `${unit} a day`,
      FLOOR.perDay,
      (s) => read(s.lifetime) / Math.max(1, s.lifetime.exposureDays),
      rate,
    ),
    logged(
      `${name}_per_day_${windowDays}d`,
      subject,
      `${unit} a day ${lately}`,
      FLOOR.perDay,
      (s) => read(s.windows[0]) / Math.max(1, s.windows[0].exposureDays),
      (s) => read(s.windows[0]) / recentDays(s),
    ),
  ];
  if (name !== 'events' && name !== 'sessions')
    return inputs.map((input, i) => asDaysAWeek(input, i ? ` ${lately}` : ''));
  const actual: Read = (s) => read(s.windows[0]);
  return [
    ...inputs,
    trend(name, subject, `${unit} ${lately}`, TREND_PRIOR[name], actual, (s) => rate(s) * recentDays(s)),
  ];
}

function shareInput({ name, unit, read }: Measure, isAmount: boolean): Input {
  const per100 = ({ lifetime }: Summary, prior: number): number =>
    (100 * read(lifetime)) / (lifetime.counts[EVENTS_SLOT] + prior);
  const floor = isAmount ? FLOOR.amount : FLOOR.per100Events;
  return logged(
    `${name}_share`,
    name,
    `${unit} in 100 events`,
    floor,
    (s) => per100(s, 0),
    (s) => per100(s, PRIOR_EVENTS),
  );
}

/** One failed payment means as much to a busy user as to an idle one, so it is no share of their events. */
function passiveInputs({ name, unit, read }: Measure, windowsDays: number[]): Input[] {
  return windowsDays.map((days, i) =>
    logged(`${name}_${days}d`, name, `${unit} in the last ${days} days`, FLOOR.count, (s) => read(s.windows[i])),
  );
}

function ratioInputs({ name, unit }: Measure, above: Measure, below: Measure, windowDays: number): Input[] {
  const ratio: Read = ({ lifetime }) => {
    const divisor = below.read(lifetime);
    return above.read(lifetime) / (divisor === 0 ? 1 : divisor);
  };
  const floor = below.name === 'sessions' || below.name === 'active_days' ? FLOOR.perSession : FLOOR.otherRatio;
  const actual: Read = (s) => above.read(s.windows[0]);
  const expected: Read = (s) => ratio(s) * below.read(s.windows[0]);
  return [
    logged(name, above.name, unit, floor, ratio),
    trend(name, above.name, `${unit} in the last ${windowDays} days`, TREND_PRIOR.ratio, actual, expected),
  ];
}

export const daysSilent: Read = ({ asOf, lastTs }) => Math.max(0, asOf - lastTs) / DAY_MS;
const daysRegistered: Read = ({ asOf, registration, firstTs }) =>
  Math.max(0, asOf - (registration ?? firstTs)) / DAY_MS;
const eventsPerDay: Read = (s) => s.lifetime.counts[EVENTS_SLOT] / lifetimeDays(s);

/** Anything under a day reads the same, so a score made at an event agrees with the one made at midnight. */
export const SILENCE = logged('days_since_last_event', 'silence', 'days since the last event', 0, daysSilent, (s) =>
  Math.max(1, daysSilent(s)),
);

const USER_INPUTS: Input[] = [
  logged(
    'avg_session_hours',
    'session_length',
    'hours a session',
    FLOOR.hours,
    ({ lifetime }) => lifetime.sessionMs / HOUR_MS / Math.max(1, lifetime.sessions),
  ),
  SILENCE,
  {
    // Not the time since the first event: in a young log, that mostly says how long the log is.
    name: 'newness',
    subject: 'age',
    read: (s) => (s.registration === null ? 0 : NEW_FOR_DAYS / (NEW_FOR_DAYS + daysRegistered(s))),
    figure: daysRegistered,
    figureOf: (input) => (input > 0 ? NEW_FOR_DAYS / input - NEW_FOR_DAYS : 0),
    describe: followedBy('days since registering or first being seen'),
  },
];

const LEVEL_INPUTS: Input[] = [
  flag('paid', 'level', ['not paying', 'paying'], (s) => s.paid === true),
  flag('formerly_paid', 'level', ['has not left the paid level', 'used to pay'], (s) => s.everPaid && !s.paid),
  {
    name: 'paid_activity',
    subject: 'level',
    read: (s) => (s.paid ? Math.log1p(eventsPerDay(s) / 10) : 0),
    figure: (s) => (s.paid ? eventsPerDay(s) : 0),
    figureOf: (input) => 10 * Math.expm1(input),
    // The typical value counts free users as 0, so it would only confuse.
    describe: (figure) => (figure === '0' ? 'Not paying' : `Paying, with ${figure} events a day`),
  },
];

const GENDER_INPUTS = [
  flag('female', 'gender', ['not logged as female', 'logged as female'], (s) => /^(f|w)/i.test(s.gender ?? '')),
  flag('male', 'gender', ['not logged as male', 'logged as male'], (s) => /^m/i.test(s.gender ?? '')),
];

const LEFT_BEFORE = flag('left_before', 'returns', ['has never left', 'has left before'], (s) => s.returns > 0);

/** How many of a counter's events are done to the user, and not by them. */
export function passivityOf({ counters, passiveEvents }: Definitions, name: string): 'none' | 'some' | 'all' {
  const events = counters.find((counter) => counter.name === name)?.events ?? [];
  const passive = events.filter((pattern) => passiveEvents.some((other) => eventOf(other) === eventOf(pattern))).length;
  return passive === 0 ? 'none' : passive < events.length ? 'some' : 'all';
}

/** The core inputs: rates, shares and trends. Totals are left out, because they mostly say how long a user has been watched. */
export function coreInputs(definitions: Definitions, useGender: boolean): Input[] {
  const [windowDays] = definitions.windowsDays;
  const totals = totalsOf(definitions);
  const isActivity = ({ name }: Measure): boolean => ['events', 'sessions', 'active_days'].includes(name);
  const isAmount = ({ name }: Measure): boolean =>
    definitions.counters.some((c) => c.name === name && c.sum !== undefined);
  const counterInputs = (total: Measure): Input[] => {
    const passive = passivityOf(definitions, total.name);
    return [
      ...(passive === 'all' ? [] : [shareInput(total, isAmount(total))]),
      ...(passive === 'none' ? [] : passiveInputs(total, definitions.windowsDays)),
    ];
  };
  const measures = new Map(measuresOf(definitions).map((measure) => [measure.name, measure]));
  return [
    ...totals.filter(isActivity).flatMap((total) => activityInputs(total, windowDays)),
    ...definitions.ratios.flatMap(({ name, numerator, denominator }) => {
      const [ratio, above, below] = [name, numerator, denominator].flatMap((part) => measures.get(part) ?? []);
      return ratioInputs(ratio, above, below, windowDays);
    }),
    ...totals.filter((total) => !isActivity(total)).flatMap(counterInputs),
    ...USER_INPUTS,
    ...(definitions.parts.includes('level') ? LEVEL_INPUTS : []),
    ...(useGender ? GENDER_INPUTS : []),
    ...(definitions.canReturn ? [LEFT_BEFORE] : []),
    ...definitions.attributes.map(numberInput),
  ];
}
