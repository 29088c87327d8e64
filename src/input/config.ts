import type { Definitions } from '../core/business/definitions.js';

export const EVENT_FIELDS = [
  'ts',
  'userId',
  'page',
  'sessionId',
  'eventId',
  'level',
  'gender',
  'registration',
] as const;

export const FORMATS = ['jsonl', 'json', 'csv', 'parquet'] as const;
export type Format = (typeof FORMATS)[number];
export type DateOrder = 'dmy' | 'mdy';
export type DecimalMark = 'point' | 'comma';

/** How a file is written. Whatever is left out is detected. */
export interface FileOptions {
  inputFormat?: Format;
  encoding?: string;
  decimalMark?: DecimalMark;
}

/** Names the page of a record that has none. `fieldValue` gives a field's value, or null or undefined. */
export type PageGuess = (fieldValue: (field: string) => unknown) => string | undefined;

export interface InputConfig extends FileOptions {
  definitions: Definitions;
  /** For each field, the dotted paths to look at. The first that has a value wins. */
  fields: Record<string, string[]>;
  /** From an event's name in the log to its name in the definitions. */
  aliases: [logged: string, defined: string][];
  guessPage?: PageGuess;
  /** When set, every other level is free. */
  paidLevels?: string[];
  dateOrder?: DateOrder;
  maxRecordBytes: number;
  maxPages: number;
  /** Takes a file that starts like one read before, but was edited or cut short, as a new file. */
  loadAsNew: boolean;
}

export const DEFAULT_MAX_RECORD_BYTES = 1 << 20;
export const MAX_NESTING = 64;
export const MAX_ID_LENGTH = 256;
export const MAX_PAGE_LENGTH = 256;
export const MAX_GENDER_LENGTH = 32;
export const MAX_AMOUNT = 1e9;
