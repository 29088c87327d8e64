import { DAY_MS, SECOND_MS } from '../../../support/time.js';
import { EVENTS, type Total } from '../../features/measures.js';
import type { Topic } from '../../features/quantity.js';
import type { Summary } from '../../features/summary.js';
import { shown } from './figures.js';
import { type Noun, nounOf } from './nouns.js';
import type { Reason } from './reason.js';

/** What one input of a model does to one user's log-odds. */
export interface Push {
  input: Topic & { name: string };
  contribution: number;
  /** In the terms of the input's quantity. Null where users have no typical value. */
  typical: number | string | null;
  /** 1 where the model takes the user to be above typical, and -1 below. */
  side: number;
  /** Whose figure `typical` is, such as `plan is basic`, if not everyone's. */
  among?: string | null;
}

/** The user whose reasons are being worded. */
export interface Scene {
  summary: Summary;
  /** A counter that counts every one of their events, such as a shop's purchases. */
  soleCounter?: Total;
  /** How many events a typical user would have had by now. A rough figure. */
  typicalEvents: number;
  /** The model's risk for them, or for somebody who differs a little. */
  risk(summary: Summary): number;
}

/** An input in words. There is none where the user's real figures would not show what the model saw. */
export type Quote = Pick<Reason, 'text' | 'value' | 'typical' | 'changed'>;

export const typicalIs = (figure: number | string, { among }: Push): string =>
  `; typical is ${typeof figure === 'number' ? shown(figure) : figure}${among ? ` where ${among}` : ''}`;

/** A shop's events are its purchases. */
export const nounFor = (total: Total, { soleCounter }: Scene): Noun =>
  nounOf(total === EVENTS ? (soleCounter ?? total) : total);

/** The model's days skip those that are missing from the log, so they differ from the calendar's and from `features`. */
export function outageNote({ asOf, origins: { calendar } }: Summary, days: number): string {
  // What happened during an outage has been moved to its very end.
  const from = asOf - days * DAY_MS - SECOND_MS;
  return calendar.closeUp(from, asOf) > from ? ' (not counting days of outage)' : '';
}

export const inTheLast = (days: number, summary: Summary): string =>
  `in the last ${days === 1 ? 'day' : `${shown(days)} days`}${outageNote(summary, days)}`;
