import { DAY_MS } from '../../support/time.js';
import type { Definitions } from '../business/definitions.js';
import { measuresOf } from './measures.js';
import type { Summary } from './summary.js';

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

/** The features that describe the user rather than a period. */
export const USER_FEATURES: Feature[] = [
  {
    name: 'tenure_days',
    unit: 'days',
    meaning: 'From registration, or else the first event, to the last event',
    read: ({ registration, firstTs, lastTs }) => daysBetween(registration ?? firstTs, lastTs),
  },
  {
    name: 'days_to_first_event',
    unit: 'days',
    meaning: 'From registration to the first event',
    read: ({ registration, firstTs }) => (registration === null ? null : daysBetween(registration, firstTs)),
  },
  {
    name: 'days_since_last_event',
    unit: 'days',
    meaning: 'From the last event to the time of the row',
    read: ({ lastTs, asOf }) => daysBetween(lastTs, asOf),
  },
  {
    name: 'level',
    unit: 'free or paid',
    meaning: 'The level on the latest event that has one',
    read: ({ paid }) => (paid === null ? null : paid ? 'paid' : 'free'),
  },
  { name: 'ever_paid', unit: '0 or 1', meaning: 'Whether any event was on the paid level', read: (s) => +s.everPaid },
  { name: 'gender', unit: 'text', meaning: 'As logged; not a model input by default', read: (s) => s.gender },
];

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
  return [...lifetime, ...USER_FEATURES, ...windowed];
}

const blanks = new WeakMap<Feature[], Record<string, FeatureValue>>();

export function readFeatures(features: Feature[], summary: Summary): Record<string, FeatureValue> {
  // Filling in a copy is several times quicker than adding this many keys one by one.
  if (!blanks.has(features)) blanks.set(features, Object.fromEntries(features.map(({ name }) => [name, null])));
  const values = { ...blanks.get(features) };
  for (const { name, read } of features) values[name] = read(summary);
  return values;
}
