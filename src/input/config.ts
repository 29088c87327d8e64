import picomatch from 'picomatch';
import type { Definitions } from '../core/business/definitions.js';
import type { Conditions, RoleLists } from '../core/business/patterns.js';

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

export const FORMATS = ['jsonl', 'json', 'csv', 'parquet', 'xlsx'] as const;
export type Format = (typeof FORMATS)[number];
export type DateOrder = 'dmy' | 'mdy';
export type DecimalMark = 'point' | 'comma';

/** How a file is written. Whatever is left out is detected. */
export interface FileOptions {
  inputFormat?: Format;
  encoding?: string;
  decimalMark?: DecimalMark;
  maxExpansion?: number;
  maxArchiveFiles?: number;
}

/** One way for a field to get its value: a dotted path, or a path or fixed value with conditions. */
export type Choice =
  | string
  | (Conditions & {
      path?: string;
      value?: string | number | boolean;
      /** Values that stand for none. */
      none?: (string | null | { startsWith?: string; sameAs?: string })[];
    });

/** Where a body holds several records, and which of its keys hold for all of them. */
export interface BatchPlace {
  path: string;
  shared: string[];
}

export const SOURCE_KINDS = ['events', 'users', 'subscriptions', 'aliases'] as const;
export type SourceKind = (typeof SOURCE_KINDS)[number];
export const ID_KINDS = ['users', 'aliases'] as const;
export const WEBHOOK_VENDORS = ['stripe', 'revenuecat', 'segment', 'rudderstack'] as const;
export type WebhookVendor = (typeof WEBHOOK_VENDORS)[number];

/** The name of an attribute among a mapping's fields. */
export const attributeField = (name: string): string => `attributes.${name}`;

/** How one source's records are read. */
export interface Mapping {
  /** Null for the top level's. */
  match: string | null;
  kind: SourceKind;
  /** Whose ids its records have. With `either`, billing's kind of record waits for an alias, and activity does not. */
  ids: (typeof ID_KINDS)[number] | 'either';
  preset: string;
  /** For each field, where to look. The first choice that has a value wins. */
  fields: Record<string, Choice[]>;
  lists: RoleLists;
  /** From an event's name in the log to its name in the definitions. */
  otherNames: [logged: string, defined: string][];
  timeZone: string | undefined;
  /** The zone whose clock epoch times show, where a vendor has shifted them. */
  epochZone: string | undefined;
  batch: BatchPlace | undefined;
  /** Records that belong to nobody, such as those of a vendor's test mode. */
  ignore: (Conditions & { why?: string })[] | undefined;
  /** The fields and paths that mark a duplicate together, where `eventId` alone does not. */
  duplicateKey: string[] | undefined;
  /** The names of a table's columns, for files that have no header. */
  columns: string[] | undefined;
  /** Who may post to it with their own kind of credentials. */
  webhookFrom: WebhookVendor | undefined;
}

export interface InputConfig extends Mapping, FileOptions {
  definitions: Definitions;
  sources: Mapping[];
  /** When set, every other level is free. */
  paidLevels?: string[];
  dateOrder?: DateOrder;
  maxRecordBytes: number;
  maxPages: number;
  /** Takes a file that starts like one read before, but was edited or cut short, as a new file. */
  loadAsNew: boolean;
}

/** The first source that matches a file's base name, a topic or a request's `source`. Case, `.gz` and `.zst` do not matter. */
export function sourceFor({ sources }: InputConfig, name: string): Mapping | undefined {
  const matches = (glob: string): boolean =>
    glob === name ||
    [name, name.replace(/\.(gz|zstd?)$/i, '')].some((each) =>
      picomatch.isMatch(each, glob, { dot: true, nocase: true }),
    );
  return sources.find(({ match }) => match !== null && matches(match));
}

/** Of a file's own name and those of the archives around it, the one that chooses its source. */
export const originAmong = (config: InputConfig, names: string[]): string =>
  names.find((name) => sourceFor(config, name)) ?? names[0];

export const DEFAULT_MAX_RECORD_BYTES = 1 << 20;
export const MAX_NESTING = 64;
export const MAX_ID_LENGTH = 256;
export const MAX_PAGE_LENGTH = 256;
export const MAX_GENDER_LENGTH = 32;
export const MAX_ATTRIBUTE_LENGTH = 128;
export const MAX_AMOUNT = 1e9;
