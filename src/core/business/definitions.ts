export interface CounterDefinition {
  name: string;
  meaning: string;
  /** Plural noun for reasons and docs, such as "ads" or "seconds". */
  unit: string;
  /** The pages it counts. */
  events: string[];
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

/** What an app's events mean. Stored state is only valid under the definitions that built it. */
export interface Definitions {
  churnEvents: string[];
  /** Steps on the way to cancelling. Like `churnEvents` they give the label away, so no model input sees them. */
  exitEvents: string[];
  downgradeEvents: string[];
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
  const { churnEvents, exitEvents, downgradeEvents, otherEvents, counters } = definitions;
  const counted = counters.flatMap((counter) => counter.events);
  return [...new Set([...churnEvents, ...exitEvents, ...downgradeEvents, ...otherEvents, ...counted])];
}
