import type { Activity } from './activity.js';
import type { Total } from './measures.js';
import { LAST_DAYS } from './recency.js';
import type { Summary } from './summary.js';

export interface Period {
  /** Infinity for the lifetime. */
  days: number;
  of(summary: Summary): Activity;
}

export const LIFETIME: Period = { days: Infinity, of: ({ lifetime }) => lifetime };
export const VERY_LATELY: Period = { days: LAST_DAYS, of: ({ recency }) => recency.lastDays };
export const windowPeriods = (windowsDays: number[]): Period[] =>
  windowsDays.map((days, i) => ({ days, of: ({ windows }) => windows[i] }));

interface Kinds {
  /** Its figure is a rate for `perDays`, or without that the plain count. */
  count: { total: Total; period: Period; perDays?: number };
  /** A count against the user's own usual one. */
  trend: { total: Total; period: Period };
  /** Its figure is the lifetime count per event, as if there had been `priorEvents` more. */
  share: { total: Total; priorEvents: number };
  /** With `isTrend`, against the user's own usual one. */
  ratio: { total: Total; below: Total; period: Period; isTrend?: true };
  /** The days since a total last rose, which are known up to `mostDays`. */
  absence: { total: Total; slot: number; mostDays: number };
  /** The days since the last event. With `isTrend`, against the user's own rhythm. */
  silence: { isTrend?: true };
  /** Any other number. `unit` is a plural, and `words` go round the figure and its unit. */
  figure: {
    read(summary: Summary): number | null;
    unit: string;
    words(amount: string): string;
    period: Period;
    skipsOutages?: boolean;
  };
  flag: { holds(summary: Summary): boolean; states: [no: string, yes: string] };
  /** With `index`, an attribute of the config. */
  label: { name: string; read(summary: Summary): number | string | null; index?: number };
  /** Nothing that a reader could check. Where nothing else is to be said on its subject, it counts for `restsOn`. */
  unspoken: { restsOn?: string };
}

/** What a feature or a model input stands for, in terms that a reason can quote. */
export type Quantity<Kind extends keyof Kinds = keyof Kinds> = {
  [K in Kind]: { kind: K; total?: Total } & Kinds[K];
}[Kind];

/** Those on one subject make one reason. */
export interface Topic {
  subject: string;
  quantity: Quantity;
}

export const attributeTopic = (name: string, index: number): Topic => ({
  subject: `attribute ${name}`,
  quantity: { kind: 'label', name, index, read: ({ attributes }) => attributes[index] },
});
