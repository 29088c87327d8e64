import { DAY_MS } from '../../support/time.js';
import type { Definitions } from '../business/definitions.js';
import { measuresOf } from './measures.js';
import { hasBeenActive, type Summary } from './summary.js';

export type FeatureValue = number | string | null;

/** One column of the exports and one key of the API's `features`. */
export interface Feature {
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

export const TENURE: Feature = {
  name: 'tenure_days',
  unit: 'days',
  meaning: 'From registration, or else the first event, to the last event',
  read: ifActive(({ registration, firstTs, lastTs }) => daysBetween(registration ?? firstTs, lastTs)),
};

const TIME_FEATURES: Feature[] = [
  TENURE,
  {
    name: 'days_to_first_event',
    unit: 'days',
    meaning: 'From registration to the first event',
    read: ifActive(({ registration, firstTs }) => (registration === null ? null : daysBetween(registration, firstTs))),
  },
  {
    name: 'days_since_last_event',
    unit: 'days',
    meaning: 'From the last event to the time of the row',
    read: ifActive(({ lastTs, asOf }) => daysBetween(lastTs, asOf)),
  },
];

export const levelOf = ({ paid }: Summary): 'paid' | 'free' | null => (paid === null ? null : paid ? 'paid' : 'free');

const LEVEL_FEATURES: Feature[] = [
  { name: 'level', unit: 'free or paid', meaning: 'The level on the latest event that has one', read: levelOf },
  { name: 'ever_paid', unit: '0 or 1', meaning: 'Whether any event was on the paid level', read: (s) => +s.everPaid },
];

const GENDER: Feature = {
  name: 'gender',
  unit: 'text',
  meaning: 'As logged; not a model input by default',
  read: (s) => s.gender,
};

const RETURNS: Feature = {
  name: 'times_returned',
  unit: 'returns',
  meaning: 'How often the user has subscribed again after cancelling',
  read: ({ returns }) => returns,
};

/** The features that describe the user rather than a period. */
export function userFeaturesOf({ parts, canReturn, attributes }: Definitions): Feature[] {
  return [
    ...TIME_FEATURES,
    ...(parts.includes('level') ? LEVEL_FEATURES : []),
    ...(parts.includes('gender') ? [GENDER] : []),
    ...(canReturn ? [RETURNS] : []),
    ...attributes.map(
      (name, index): Feature => ({ name, unit: 'text or number', meaning: name, read: (s) => s.attributes[index] }),
    ),
  ];
}

/** Every feature, in column order: lifetime measures, the user, then each window with a suffix such as `_7d`. */
export function featuresOf(definitions: Definitions): Feature[] {
  const measures = measuresOf(definitions);
  const lifetime = measures.map(
    (measure): Feature => ({ ...measure, read: (summary) => orNull(measure.read(summary.lifetime)) }),
  );
  const windowed = definitions.windowsDays.flatMap((days, index) =>
    measures.map(
      ({ name, unit, meaning, read }): Feature => ({
        name: `${name}_${days}d`,
        unit,
        meaning: `${meaning}, in the last ${days} days`,
        read: (summary) => orNull(read(summary.windows[index])),
      }),
    ),
  );
  return [...lifetime, ...userFeaturesOf(definitions), ...windowed];
}

const blanks = new WeakMap<Feature[], Record<string, FeatureValue>>();

export function readFeatures(features: Feature[], summary: Summary): Record<string, FeatureValue> {
  // Filling in a copy is several times quicker than adding this many keys one by one.
  if (!blanks.has(features)) blanks.set(features, Object.fromEntries(features.map(({ name }) => [name, null])));
  const values = { ...blanks.get(features) };
  for (const { name, read } of features) values[name] = read(summary);
  return values;
}
