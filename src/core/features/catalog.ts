import { DAY_MS } from '../../support/time.js';
import type { Definitions } from '../business/definitions.js';
import { ACTIVITY, AGE, isTotal, type Measure, measuresOf, SESSION_HOURS } from './measures.js';
import { attributeTopic, LIFETIME, type Period, type Topic, windowPeriods } from './quantity.js';
import { hasBeenActive, type Summary } from './summary.js';

export type FeatureValue = number | string | null;

/** One column of the exports and one key of the API's `features`. */
export interface Feature extends Topic {
  name: string;
  unit: string;
  meaning: string;
  read(summary: Summary): FeatureValue;
}

const daysBetween = (from: number, to: number): number => Math.max(0, to - from) / DAY_MS;
const orNull = (value: number): number | null => (Number.isNaN(value) ? null : value);

const ifActive =
  (read: Feature['read']): Feature['read'] =>
  (summary) =>
    hasBeenActive(summary) ? read(summary) : null;

function figure(feature: Omit<Feature, 'quantity'>, words: (amount: string) => string, period = LIFETIME): Feature {
  const read = (summary: Summary): number | null => feature.read(summary) as number | null;
  return { ...feature, quantity: { kind: 'figure', read, unit: feature.unit, words, period } };
}

function label(feature: Omit<Feature, 'subject' | 'quantity'>): Feature {
  const { name, read } = feature;
  return { ...feature, subject: name, quantity: { kind: 'label', name, read } };
}

export const TENURE = figure(
  {
    name: 'tenure_days',
    unit: 'days',
    meaning: 'From registration, or else the first event, to the last event',
    subject: AGE,
    read: ifActive(({ registration, firstTs, lastTs }) => daysBetween(registration ?? firstTs, lastTs)),
  },
  (days) => `${days} from joining to the last activity`,
);

const TIME_FEATURES: Feature[] = [
  TENURE,
  figure(
    {
      name: 'days_to_first_event',
      unit: 'days',
      meaning: 'From registration to the first event',
      subject: AGE,
      read: ifActive(({ registration, firstTs }) =>
        registration === null ? null : daysBetween(registration, firstTs),
      ),
    },
    (days) => `${days} from registering to the first activity seen`,
  ),
  {
    name: 'days_since_last_event',
    unit: 'days',
    meaning: 'From the last event to the time of the row',
    subject: ACTIVITY,
    quantity: { kind: 'silence' },
    read: ifActive(({ lastTs, asOf }) => daysBetween(lastTs, asOf)),
  },
];

export const levelOf = ({ paid }: Pick<Summary, 'paid'>): 'paid' | 'free' | null =>
  paid === null ? null : paid ? 'paid' : 'free';

const LEVEL_FEATURES: Feature[] = [
  label({ name: 'level', unit: 'free or paid', meaning: 'The level on the latest event that has one', read: levelOf }),
  {
    name: 'ever_paid',
    unit: '0 or 1',
    meaning: 'Whether any event was on the paid level',
    subject: 'level',
    quantity: { kind: 'flag', holds: (s) => s.everPaid, states: ['has never paid', 'has paid'] },
    read: (s) => +s.everPaid,
  },
];

const GENDER = label({
  name: 'gender',
  unit: 'text',
  meaning: 'As logged; not a model input by default',
  read: (s) => s.gender,
});

const RETURNS = figure(
  {
    name: 'times_returned',
    unit: 'returns',
    meaning: 'How often the user has subscribed again after cancelling',
    subject: 'returns',
    read: ({ returns }) => returns,
  },
  (returns) => `${returns} after cancelling`,
);

/** The features that describe the user rather than a period. */
export function userFeaturesOf({ parts, canReturn, attributes }: Definitions): Feature[] {
  return [
    ...TIME_FEATURES,
    ...(parts.includes('level') ? LEVEL_FEATURES : []),
    ...(parts.includes('gender') ? [GENDER] : []),
    ...(canReturn ? [RETURNS] : []),
    ...attributes.map(
      (name, index): Feature => ({
        name,
        unit: 'text or number',
        meaning: name,
        ...attributeTopic(name, index),
        read: (s) => s.attributes[index],
      }),
    ),
  ];
}

function featureOver(period: Period, measure: Measure): Feature {
  const lately = period === LIFETIME ? '' : ` in the last ${period.days} days`;
  const feature = {
    name: lately ? `${measure.name}_${period.days}d` : measure.name,
    unit: measure.unit,
    meaning: `${measure.meaning}${lately && `,${lately}`}`,
    read: (summary: Summary) => orNull(measure.read(period.of(summary))),
  };
  if (isTotal(measure))
    return { ...feature, subject: measure.subject, quantity: { kind: 'count', total: measure, period } };
  if (measure.parts) {
    const [total, below] = measure.parts;
    return { ...feature, subject: total.subject, quantity: { kind: 'ratio', total, below, period } };
  }
  const [subject, what] = measure === SESSION_HOURS ? ['session_length', 'a session'] : [ACTIVITY, 'between sessions'];
  return figure({ ...feature, subject }, (hours) => `${hours} ${what}${lately}`, period);
}

/** Every feature, in column order: lifetime measures, the user, then each window with a suffix such as `_7d`. */
export function featuresOf(definitions: Definitions): Feature[] {
  const measures = measuresOf(definitions);
  const over = (period: Period): Feature[] => measures.map((measure) => featureOver(period, measure));
  return [...over(LIFETIME), ...userFeaturesOf(definitions), ...windowPeriods(definitions.windowsDays).flatMap(over)];
}

const blanks = new WeakMap<Feature[], Record<string, FeatureValue>>();

export function readFeatures(features: Feature[], summary: Summary): Record<string, FeatureValue> {
  // Filling in a copy is several times quicker than adding this many keys one by one.
  if (!blanks.has(features)) blanks.set(features, Object.fromEntries(features.map(({ name }) => [name, null])));
  const values = { ...blanks.get(features) };
  for (const { name, read } of features) values[name] = read(summary);
  return values;
}
