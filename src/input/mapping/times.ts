import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../../support/time.js';
import type { DateOrder } from '../config.js';
import { invalid, type Problem } from '../problem.js';
import { isPlainNumber } from './numbers.js';
import { zoneReader } from './zones.js';

/** Earlier times are zeroed fields or the like. It also keeps the epoch units apart. */
const EARLIEST_MS = Date.UTC(1990, 0, 1);
/** Spreadsheets count days from 1900. These are recent ones, misread as epoch seconds. */
const DAY_NUMBERS_MS = { from: 36_000 * SECOND_MS, to: 60_000 * SECOND_MS };
const EXPECTED = 'but expected epoch seconds, milliseconds or microseconds, or a date such as 2024-03-01T12:00:00Z';

/** What a spreadsheet leaves of a long number: six digits at most. */
const ROUNDED_NUMBER = /^\d([.,]\d{1,5})?e\+?\d\d?$/i;
export const ROUNDED_REMEDY = 'Export the log again without opening it in a spreadsheet, or with that column as text';
const DATE_ORDER_REMEDY = 'Pass --date-order dmy (day first) or --date-order mdy (month first)';

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const ZONE_HOURS = new Map(Object.entries({ est: -5, edt: -4, mst: -7, mdt: -6, pst: -8, pdt: -7, cet: 1, cest: 2 }));

const DIGITS = /^\d+$/;
/** The commonest spelling, on the days that every month has: `Date.parse` would take 30 February too. */
const SAFE_ISO = /^\d{4}-\d\d-([01]\d|2[0-8])T([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{3})?Z$/;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /;
const CLOCK = /(?:t|,? (?:at )?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)?/;
const COMPACT_DATE = /^(\d{4})(\d\d)(\d\d)$/;
const COMPACT_CLOCK = /^(\d{8})[t _-]?(\d\d)(\d\d)(?:(\d\d)(\d{3})?)?(?!\d)/;
/** 20240301, 202403011200, 20240301120000 or that with milliseconds. As epochs these fall before 1990 or after 2500. */
const COMPACT_NUMBER = /^((19|[2-9]\d)\d{6}|(19|20)\d{6}(\d{4}|\d{6}|\d{9}))$/;
/** Spares the usual epochs the cost of being written out. */
const mayBeCompact = (value: number): boolean =>
  value < 1e8 || (value > 1e11 && value < 3e11) || (value > 1e13 && value < 3e13);
const ZONE = /^ ?(z|utc?|gmt|[a-z]{3,4})? ?(?:([+-])(\d\d?):?(\d\d)?)?(?: utc| ?\(.*\)|\[.*\])?(?: (\d{4}))?$/;
const YEAR_FIRST = /^(\d{4})[-/.](\d\d?|[a-z]+)[-/.](\d\d?)$/;
const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)$/;
const DAY_THEN_NAME = /^(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?([a-z]+)\.?,?[-/ ]?(\d{4}|\d\d)$/;
const NAME_THEN_DAY = /^([a-z]+)\.?[- ](\d\d?)(?:st|nd|rd|th)?,?[- ](\d{4})$/;

function epochMs(epoch: number): number {
  if (epoch < 1e11) return Math.floor(Math.round(epoch * 1e6) / 1e3);
  return Math.floor(epoch < 1e14 ? epoch : epoch < 1e17 ? epoch / 1e3 : epoch / 1e6);
}

/** NaN for a day that does not exist. */
function midnightMs(year: string, month: string, day: string): number {
  const named = month.length >= 3 ? MONTHS.findIndex((name) => name.startsWith(month)) : -1;
  const monthIndex = named >= 0 ? named : Number(month) - 1;
  const fullYear = year.length > 2 ? Number(year) : Number(year) + (Number(year) < 70 ? 2000 : 1900);
  const ms = Date.UTC(fullYear, monthIndex, Number(day));
  return fullYear >= 100 && new Date(ms).getUTCMonth() === monthIndex ? ms : NaN;
}

const spellOutClock = (_: string, date: string, hours: string, minutes: string, seconds = '00', ms = ''): string =>
  `${date}t${hours}:${minutes}:${seconds}${ms && `.${ms}`}`;

function timeOfDayMs([, hours, minutes, seconds = '0', fraction = '', half]: RegExpExecArray): number {
  if (+hours > (half ? 12 : 23) || +minutes > 59 || +seconds > 60) return NaN;
  const hour = half ? (+hours % 12) + (half === 'p' ? 12 : 0) : +hours;
  return hour * HOUR_MS + +minutes * MINUTE_MS + +seconds * SECOND_MS + +fraction.padEnd(3, '0').slice(0, 3);
}

function zoneOffsetMs([, name = 'z', sign, hours = '0', minutes = '0']: RegExpExecArray): number {
  if (sign) return +hours > 18 || +minutes > 59 ? NaN : +`${sign}1` * (+hours * HOUR_MS + +minutes * MINUTE_MS);
  return /^(z|utc?|gmt)$/.test(name) ? 0 : (ZONE_HOURS.get(name) ?? NaN) * HOUR_MS;
}

/** Reads epoch numbers and dates as whole epoch milliseconds. A time that names no zone is in `timeZone`, or else UTC. */
export class TimeReader {
  /** The orders that dates such as 25/01/2024 have shown. */
  readonly ordersShown = new Set<DateOrder>();
  ambiguousDates = 0;
  private latestMs = 0;
  private readonly fromLocal: (shown: number) => number;

  constructor(
    private readonly dateOrder?: DateOrder,
    timeZone?: string,
  ) {
    this.fromLocal = timeZone ? zoneReader(timeZone) : (shown) => shown;
  }

  /** A time more than two days from now is refused, unless it is before `plannedUpTo`. */
  read(field: string, value: unknown, plannedUpTo = 0): number | Problem {
    const ms = typeof value === 'number' ? this.readNumber(value) : this.readOther(field, value);
    if (typeof ms !== 'number' || (ms >= EARLIEST_MS && ms <= this.latestMs)) return ms;
    if (!Number.isFinite(ms)) return invalid('invalid_timestamp', field, value, EXPECTED);
    if (ms >= DAY_NUMBERS_MS.from && ms < DAY_NUMBERS_MS.to) {
      return invalid('invalid_timestamp', field, value, "like a spreadsheet's day number. Export that column as dates");
    }
    if (ms < EARLIEST_MS) return invalid('invalid_timestamp', field, value, `which is before 1990, ${EXPECTED}`);
    this.latestMs = Date.now() + 2 * DAY_MS;
    if (ms <= this.latestMs || ms < plannedUpTo) return ms;
    return invalid('future_timestamp', field, value, "more than 2 days from now. Check the sender's clock");
  }

  private readNumber(value: number): number {
    return mayBeCompact(value) ? this.readDigits(String(value)) : epochMs(value);
  }

  private readDigits(digits: string): number {
    return COMPACT_NUMBER.test(digits) ? (this.readDateTime(digits) ?? NaN) : epochMs(Number(digits));
  }

  private readOther(field: string, value: unknown): number | Problem {
    if (typeof value === 'bigint') return this.readDigits(String(value));
    if (value instanceof Date) return value.getTime();
    if (typeof value !== 'string' || value.length > 100) return NaN;
    if (DIGITS.test(value)) return this.readDigits(value);
    if (SAFE_ISO.test(value)) return Date.parse(value);
    const text = value.trim().toLowerCase().replace(/\s+/g, ' ');
    if (ROUNDED_NUMBER.test(text)) {
      return invalid('rounded_timestamp', field, value, `which a spreadsheet has rounded. ${ROUNDED_REMEDY}`);
    }
    if (isPlainNumber(text)) return this.readNumber(Number(text));
    const ms = this.readDateTime(text.replace(WEEKDAY, ''));
    return ms ?? invalid('ambiguous_date', field, value, `where day and month are ambiguous. ${DATE_ORDER_REMEDY}`);
  }

  /** Null when day and month cannot be told apart. */
  private readDateTime(written: string): number | null {
    const text = written.replace(COMPACT_CLOCK, spellOutClock);
    const clock = CLOCK.exec(text);
    if (!clock) {
      const date = this.readDate(text);
      return date === null ? null : this.fromLocal(date);
    }
    const zone = ZONE.exec(text.slice(clock.index + clock[0].length));
    if (!zone) return NaN;
    // The `date` command and Java put the year after the zone.
    const midnight = this.readDate(text.slice(0, clock.index) + (zone[5] ? ` ${zone[5]}` : ''));
    if (midnight === null) return null;
    const shown = midnight + timeOfDayMs(clock);
    return zone[1] || zone[2] ? shown - zoneOffsetMs(zone) : this.fromLocal(shown);
  }

  private readDate(text: string): number | null {
    let parts = YEAR_FIRST.exec(text) ?? COMPACT_DATE.exec(text);
    if (parts) return midnightMs(parts[1], parts[2], parts[3]);
    parts = DAY_THEN_NAME.exec(text);
    if (parts) return midnightMs(parts[3], parts[2], parts[1]);
    parts = NAME_THEN_DAY.exec(text);
    if (parts) return midnightMs(parts[3], parts[1], parts[2]);
    parts = YEAR_LAST.exec(text);
    if (!parts) return NaN;
    const [, first, separator, second, year] = parts;
    const readings = { dmy: midnightMs(year, second, first), mdy: midnightMs(year, first, second) };
    // Dates written with dots put the day first.
    const order = this.dateOrder ?? (separator === '.' ? 'dmy' : undefined);
    if (order) return readings[order];
    if (Object.is(readings.dmy, readings.mdy)) return readings.dmy;
    const only = Number.isNaN(readings.dmy) ? 'mdy' : Number.isNaN(readings.mdy) ? 'dmy' : null;
    if (only) this.ordersShown.add(only);
    else this.ambiguousDates++;
    return only && readings[only];
  }
}
