import { type EventPattern, eventOf, ROLE_LISTS, type RoleLists } from './patterns.js';

export interface CounterDefinition {
  name: string;
  meaning: string;
  /** Plural noun for reasons and docs, such as "ads" or "seconds". */
  unit: string;
  events: EventPattern[];
  /** Adds up this field of those events instead of counting them. */
  sum?: string;
}

export interface RatioDefinition {
  name: string;
  meaning: string;
  /** Each is a counter's name, or `events`, `sessions` or `active_days`. */
  numerator: string;
  denominator: string;
}

export const CHURN_KINDS = ['event', 'silence'] as const;
export type ChurnKind = (typeof CHURN_KINDS)[number];

/** What Sparkify has and another business may not. Without one, no column, model input or reply mentions it. */
export const OPTIONAL_PARTS = ['level', 'gender', 'downgrade'] as const;
export type OptionalPart = (typeof OPTIONAL_PARTS)[number];

/** What a business's events mean. Each list of events holds those of all its sources. */
export interface Definitions extends RoleLists {
  churnOn: ChurnKind;
  /** A start this long after an end makes that end no churn. */
  renewalGraceMs: number;
  /** Whether anything can start a subscription. Otherwise a cancellation is final. */
  canReturn: boolean;
  parts: OptionalPart[];
  attributes: string[];
  /** The attribute that holds a user's monthly revenue. */
  revenue: string | null;
  /** Pages with no counter that are nevertheless expected, and so are not reported as unknown. */
  otherEvents: string[];
  counters: CounterDefinition[];
  ratios: RatioDefinition[];
  /** Ascending. */
  windowsDays: number[];
  /** A longer pause ends a session that has no id. */
  sessionGapMs: number;
  /** A longer pause ends a session even though its id goes on, because ids get reused. */
  sessionIdGapMs: number;
}

/** The record fields behind `Event.amounts`, in that order. */
export function summedFields({ counters }: Definitions): string[] {
  return [...new Set(counters.flatMap((counter) => counter.sum ?? []))];
}

export function knownPages(definitions: Definitions): string[] {
  const { otherEvents, counters } = definitions;
  const patterns = [
    ...ROLE_LISTS.map((list) => definitions[list]),
    otherEvents,
    ...counters.map(({ events }) => events),
  ];
  return [...new Set(patterns.flat().map(eventOf))];
}

export const LEVEL = 'level';

/** What users can be grouped by: the attributes, and then the level if the config has one. */
export const segmentNamesOf = ({ attributes, parts }: Pick<Definitions, 'attributes' | 'parts'>): string[] =>
  parts.includes(LEVEL) ? [...attributes, LEVEL] : attributes;
