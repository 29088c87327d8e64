import { createHash } from 'node:crypto';
import type { SessionId } from '../../core/events/entry.js';
import { MAX_ID_LENGTH } from '../config.js';
import { jsonOf } from '../problem.js';
import { conditionField } from './conditions.js';
import type { FieldPicker } from './field-picker.js';
import { normalizeKey } from './keys.js';

/** A key's parts with these names are the fields as they were read. Any other is a path. */
interface KeyFields {
  ts: number;
  userId: string;
  page: string;
  sessionId: SessionId | null;
  eventId: string | null;
}
const KEY_FIELDS = ['ts', 'userId', 'page', 'sessionId', 'eventId'];

export const keyPaths = (parts: string[] = []): string[] => parts.filter((part) => !KEY_FIELDS.includes(part));

/** The same from JSON and from CSV. */
const textOf = (value: unknown): string =>
  typeof value === 'object'
    ? jsonOf(value)
    : String(value)
        .trim()
        .replace(/^(-?\d+)\.0+$/, '$1');

/** Gives the id of an event that several values make unique. One that lacks any of them has none, and always counts. */
export function duplicateKeyReader(parts: string[], picker: FieldPicker): (fields: KeyFields) => string | null {
  const slots = parts.map((part) => picker.names.indexOf(conditionField(part)));
  return (fields) => {
    const values = parts.map((part, index) => {
      if (part === 'page') return normalizeKey(fields.page);
      return KEY_FIELDS.includes(part) ? fields[part as keyof KeyFields] : picker.values[slots[index]];
    });
    if (values.some((value) => value === null || value === undefined)) return null;
    const key = values.map((value) => textOf(value).replace(/[\\|]/g, '\\$&')).join('|');
    return key.length <= MAX_ID_LENGTH && key.isWellFormed() ? key : createHash('sha256').update(key).digest('base64');
  };
}
