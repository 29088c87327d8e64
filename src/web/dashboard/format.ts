import { counted } from '../../support/format.js';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../support/time.js';

export const MISSING = '–';

export const fixed = (value: number | null, digits: number): string =>
  value === null
    ? MISSING
    : value.toLocaleString('en-US', { minimumFractionDigits: digits, maximumFractionDigits: digits });

/** A measured share. It never rounds to an impossibility or a certainty. */
export function percent(share: number | null): string {
  if (share === null) return MISSING;
  if (share > 0 && share < 0.0005) return '<0.1%';
  if (share < 1 && share >= 0.9995) return '>99.9%';
  return `${fixed(share * 100, 1)}%`;
}

/** A chosen share, such as a threshold or an axis tick, without padding. */
export const roundPercent = (share: number): string => `${+(share * 100).toFixed(2)}%`;

export const times = (ratio: number | null, digits = 1): string =>
  ratio === null ? MISSING : `${fixed(ratio, digits)}×`;

/** A sum of risks. Its decimals matter only while it is small. */
export const expectedCount = (count: number | null): string =>
  count === null ? MISSING : fixed(count, count < 0.1 ? 2 : count < 100 ? 1 : 0);

/** Revenue has no currency. Amounts that stand together take their decimals from the `largest`. */
export const money = (amount: number | null, largest = amount): string =>
  fixed(amount, Math.abs(largest ?? 0) < 1000 ? 2 : 0);

export function featureValue(value: number | string | null | undefined): string {
  if (typeof value !== 'number') return value ?? MISSING;
  const size = Math.abs(value);
  return value.toLocaleString('en-US', { maximumFractionDigits: size < 1 ? 3 : size < 100 ? 1 : 0 });
}

/** As it was logged, neither rounded nor grouped: it may be a price or a year, and a filter must match it. */
export const attributeValue = (value: number | string | null | undefined): string => String(value ?? MISSING);

/** `ads_per_day` becomes "Ads per day". */
export const inWords = (name: string): string => name.charAt(0).toUpperCase() + name.slice(1).replaceAll('_', ' ');

/** As `inWords`, but the value in an input such as `plan=pro_plus` is somebody's text, and stays as it is. */
export function inputInWords(input: string): string {
  if (input === '(trees)') return 'Shallow trees over the other inputs';
  const [, attribute, value] = /^(\w+)=(.*)$/s.exec(input) ?? [];
  if (attribute === undefined) return inWords(input);
  return `${inWords(attribute)} is ${value === '' ? 'not known' : `“${value}”`}`;
}

type Time = string | number;

const inUtc = (options: Intl.DateTimeFormatOptions): ((time: Time) => string) => {
  const format = new Intl.DateTimeFormat('en-GB', { ...options, timeZone: 'UTC' });
  return (time) => format.format(new Date(time));
};

export const shortDate = inUtc({ day: 'numeric', month: 'short' });
export const date = inUtc({ day: 'numeric', month: 'short', year: 'numeric' });
export const timeOfDay = inUtc({ hour: '2-digit', minute: '2-digit', hourCycle: 'h23' });
export const dateTime = (time: Time): string => `${date(time)}, ${timeOfDay(time)} UTC`;

export function duration(ms: number): string {
  if (ms < MINUTE_MS) return 'under a minute';
  if (ms < HOUR_MS) return `${Math.floor(ms / MINUTE_MS)} min`;
  return `${Math.floor(ms / HOUR_MS)} h ${Math.floor((ms % HOUR_MS) / MINUTE_MS)} min`;
}

export function ago(ms: number): string {
  if (ms < MINUTE_MS) return 'just now';
  if (ms < HOUR_MS) return `${Math.floor(ms / MINUTE_MS)} min ago`;
  return `${ms < DAY_MS ? counted(Math.floor(ms / HOUR_MS), 'hour') : counted(Math.floor(ms / DAY_MS), 'day')} ago`;
}
