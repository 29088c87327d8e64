import { z } from 'zod';
import type { DayRange } from '../time.js';
import { DAY_MS, dayOfDate, HOUR_MS, MINUTE_MS, SECOND_MS } from '../time.js';

/** One setting. Its key `sessionGap` is also the flag `--session-gap` and the variable `CHURNSTREAM_SESSION_GAP`. */
export interface Setting<Value = unknown> {
  /** Takes the text of a flag or variable as well as a config file's value. */
  schema: z.ZodType<Value>;
  help: string;
  /** The placeholder in `--help`, such as `DIR`. A setting without one is a switch. */
  argument?: string;
  /** Written as a user would write it. Without one, the schema must accept `undefined`. */
  default?: string | number | boolean;
  /** Another setting that makes the same choice. If that one comes from a source that ranks higher, this is unset. */
  rival?: string;
  /** The flag may be given several times, and the schema then gets a list. */
  repeats?: boolean;
  /** Its value is never repeated in a message. */
  secret?: boolean;
}

export type SettingGroup = Record<string, Setting>;
export type Settings<Group extends SettingGroup> = { [Key in keyof Group]: z.output<Group[Key]['schema']> };

const UNIT_MS: Record<string, number> = { ms: 1, s: SECOND_MS, m: MINUTE_MS, h: HOUR_MS, d: DAY_MS };
const DURATION = /^(\d+(?:\.\d+)?)\s*(ms|s|m|h|d)$/;
const EXPECTED_DURATION = 'expected a duration such as 500ms, 30s, 15m, 24h or 7d';

export const durationMs = z
  .string(EXPECTED_DURATION)
  .trim()
  .regex(DURATION, EXPECTED_DURATION)
  .transform((written) => {
    const [, amount, unit] = DURATION.exec(written) ?? [];
    return Math.round(Number(amount) * UNIT_MS[unit]);
  });

/** `7d`, `168h` or a bare `7`. */
export const wholeDays = z
  .preprocess((value) => (/^\d+$/.test(String(value)) ? `${value}d` : value), durationMs)
  .transform((ms) => ms / DAY_MS)
  .refine((days) => Number.isInteger(days) && days >= 1 && days <= 3650, 'expected whole days, from 1d to 3650d');

const numeric = (value: unknown): unknown => (typeof value === 'string' && value.trim() ? Number(value) : value);

export function number(min: number, max: number) {
  const expected = `expected a number from ${min} to ${max}`;
  return z.preprocess(numeric, z.number(expected).min(min, expected).max(max, expected));
}

export function integer(min: number, max = Number.MAX_SAFE_INTEGER) {
  const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  const expected = `expected a whole number ${range}`;
  return z.preprocess(numeric, z.int(expected).min(min, expected).max(max, expected));
}

export const text = z.string('expected text').min(1, 'expected text');

export const fileSetting = (help: string) => ({ schema: text.optional(), argument: 'FILE', help });

export const onOff = z.union([z.boolean(), z.stringbool()], 'expected true or false');

/** Comma-separated in a flag or variable, or a list in a config file. */
export function listOf<Item>(item: z.ZodType<Item>) {
  const split = (value: unknown): unknown =>
    typeof value === 'string' ? value.split(',').flatMap((part) => part.trim() || []) : value;
  return z.preprocess(split, z.array(item, 'expected a list'));
}

/** JSON in a flag or variable, or a nested value in a config file. */
export function structured<Value>(schema: z.ZodType<Value>) {
  return z.preprocess((value) => {
    try {
      return typeof value === 'string' ? JSON.parse(value) : value;
    } catch {
      return value;
    }
  }, schema);
}

/** One value, or both ends of a range as in `3..5`. With the last left out, as in `3..`, it has no end. */
export function dayRanges(dayOfText: (written: string) => number, example: string) {
  const range = z
    .union([z.string(), z.number()], `expected ranges such as ${example}`)
    .transform((written): DayRange => {
      const [first, last = first, extra] = String(written)
        .split('..')
        .map((end) => end.trim());
      return { firstDay: extra === undefined ? dayOfText(first) : NaN, endDay: last ? dayOfText(last) + 1 : Infinity };
    })
    .refine(({ firstDay, endDay }) => firstDay < endDay, `expected ranges such as ${example}, the earlier day first`);
  return listOf(range).default([]);
}

export const dateRanges = dayRanges(
  (written) => (z.iso.date().safeParse(written).success ? dayOfDate(written) : NaN),
  '2026-03-01..2026-03-04, 2026-03-01.. or 2026-03-01',
);
