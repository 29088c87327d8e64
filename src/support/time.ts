export const SECOND_MS = 1000;
export const MINUTE_MS = 60 * SECOND_MS;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

/** Days are numbered from 1970-01-01, in UTC. */
export const dayOf = (ts: number): number => Math.floor(ts / DAY_MS);

/** The midnight at which a day begins. */
export const midnightOf = (day: number): number => day * DAY_MS;

export const isoTime = (ts: number): string => new Date(ts).toISOString();

export const isoDate = (day: number): string => isoTime(midnightOf(day)).slice(0, 10);

/** An ISO time as a person reads it. */
export const minuteOf = (iso: string): string => `${iso.slice(0, 10)} ${iso.slice(11, 16)} UTC`;

export const dayOfDate = (date: string): number => dayOf(Date.parse(date));

/** From `firstDay` up to, but not including, `endDay`. */
export interface DayRange {
  firstDay: number;
  endDay: number;
}

export const holdsDay = (ranges: readonly DayRange[], day: number): boolean =>
  ranges.some(({ firstDay, endDay }) => firstDay <= day && day < endDay);

export const touchesDays = (ranges: readonly DayRange[], firstDay: number, endDay: number): boolean =>
  ranges.some((range) => range.firstDay < endDay && firstDay < range.endDay);

export const describeDays = ({ firstDay, endDay }: DayRange): string =>
  endDay - firstDay === 1 ? `on ${isoDate(firstDay)}` : `from ${isoDate(firstDay)} to ${isoDate(endDay - 1)}`;
