const WEEKDAYS = ['Thu', 'Fri', 'Sat', 'Sun', 'Mon', 'Tue', 'Wed'] as const;

export type Weekday = (typeof WEEKDAYS)[number];

/** Day 0, 1970-01-01, was a Thursday. */
export const weekdayOf = (day: number): Weekday => WEEKDAYS[day % 7];

/** Visits on each day, as a multiple of the mean. People plan meals as the week turns, and eat out as it ends. */
export const BUSYNESS: Record<Weekday, number> = {
  Mon: 1.2,
  Tue: 1,
  Wed: 0.95,
  Thu: 1.05,
  Fri: 0.7,
  Sat: 0.7,
  Sun: 1.4,
};
