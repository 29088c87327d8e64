import type { RejectionReason } from '../core/events/entry.js';

/** Why a value cannot be used. It is returned rather than thrown, since a log may hold millions. */
export class Problem {
  constructor(
    readonly reason: RejectionReason,
    readonly message: string,
  ) {}
}

// V8 compiles `instanceof` to a few instructions only for a class that is a module's own constant.
const OwnProblem = Problem;
export const isProblem = (value: unknown): value is Problem => value instanceof OwnProblem;

const MAX_SHOWN_LENGTH = 60;

/** A value as a message quotes it: short, and with control characters escaped. */
export function show(value: unknown): string {
  if (Array.isArray(value)) return 'a list';
  if (typeof value === 'object' && value !== null && !(value instanceof Date)) return 'an object';
  if (typeof value !== 'string') return String(value);
  return JSON.stringify(value.length > MAX_SHOWN_LENGTH ? `${value.slice(0, MAX_SHOWN_LENGTH)}…` : value);
}

export const invalid = (reason: RejectionReason, field: string, value: unknown, complaint: string): Problem =>
  new Problem(reason, `${field} is ${show(value)}, ${complaint}`);

/** JSON for any record. 64-bit numbers, which Parquet has, become text so that they lose no digit. */
export function jsonOf(record: unknown): string {
  try {
    return JSON.stringify(record, (_, value) => (typeof value === 'bigint' ? String(value) : value)) ?? 'null';
  } catch {
    return 'null';
  }
}
