import type { DayRange } from '../../support/time.js';
import type { Calendar } from '../profile/calendar.js';

/** The days on which we would have seen somebody leave. `endDay` is label time, which trails the clock. */
export interface Watch extends DayRange {
  /** When users' own events begin. Cancellations may reach further back, as in a table of subscriptions. */
  logDay: number;
  /** Days before this may be rolled up, and then hold totals alone. */
  firstKeptDay: number;
  /** Where a departure might not have reached us, oldest first. */
  blind: DayRange[];
  calendar: Calendar;
  horizonDays: number;
}
