import { dayOf, midnightOf } from '../../support/time.js';

export const PERIODS = ['week', 'month', 'quarter', 'year'] as const;
export type Period = (typeof PERIODS)[number];

const MONTHS_IN = { month: 1, quarter: 3, year: 12 };
/** Day 0 was a Thursday. */
const DAYS_AFTER_MONDAY = 3;

/** The first day of the period that holds `day`, or of one that is so many `later`. Weeks begin on Monday. */
export function periodStart(period: Period, day: number, later = 0): number {
  if (period === 'week') return 7 * (Math.floor((day + DAYS_AFTER_MONDAY) / 7) + later) - DAYS_AFTER_MONDAY;
  const [date, months] = [new Date(midnightOf(day)), MONTHS_IN[period]];
  return dayOf(Date.UTC(date.getUTCFullYear(), months * (Math.floor(date.getUTCMonth() / months) + later)));
}
